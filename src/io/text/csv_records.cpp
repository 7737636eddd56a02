#include "io/text/csv_records.hpp"

#include <algorithm>
#include <bit>

#include "core/text.hpp"
#include "io/text/cell_text.hpp"

namespace ktm::io {

CsvRecords::CsvRecords(std::string_view text, char delimiter, Comments comments, int first_line)
    : rest_(text),
      delimiter_(delimiter),
      comments_(comments),
      line_(first_line - 1),
      next_line_(first_line) {
  for (int c = 0; c < static_cast<int>(is_special_.size()); ++c)
    is_special_[c] = c <= '"' || c >= 0x7F || c == delimiter ? 1 : 0;
}

std::size_t CsvRecords::next(Cells& cells) {
  first_cell_ = cells.size();
  quotes_ = {};
  while (!rest_.empty() && cells.size() == first_cell_ && !quotes_.left_open) take_line(cells);
  return cells.size() - first_cell_;
}

void CsvRecords::again_without_quoting(Cells& cells) {
  cells.keep_first(first_cell_);
  rest_ = record_;
  next_line_ = line_;
  heeds_quotes_ = false;
  take_line(cells);
  heeds_quotes_ = true;
}

void CsvRecords::take_line(Cells& cells) {
  line_ = next_line_++;
  record_ = rest_;
  quotes_ = {};
  if (at_comment()) {
    rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
  } else {
    take_cells(cells);
  }
  record_size_ = record_.size() - rest_.size();
  if (!rest_.empty()) rest_.remove_prefix(1);
  width_ = cells.size() - first_cell_;
  std::size_t end = cells.size();
  while (end > first_cell_ && cells[end - 1].empty()) --end;
  cells.keep_first(end);
}

void CsvRecords::take_cells(Cells& cells) {
  for (std::size_t count = 0;;) {
    if (count < most_columns && delimiter_ != ' ' && take_short_cell(cells)) {
      ++count;
    } else if (const std::string_view text = cell();
               count < most_columns || (count == most_columns && !text.empty())) {
      // Past the limit, one cell is enough to tell.
      cells.push_back(text);
      ++count;
    }
    // Otherwise quotes could chain every line to the next, and each row would be read to the end.
    if (count > most_columns && quotes_.line_ends > 0) quotes_.left_open = true;
    if (quotes_.left_open || !take_delimiter()) return;
  }
}

bool CsvRecords::take_delimiter() {
  if (!rest_.starts_with(delimiter_)) return false;
  rest_.remove_prefix(1);
  if (delimiter_ != ' ') return true;
  while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  return !rest_.empty() && !rest_.starts_with('\n');
}

// Most cells are a few plain characters. Their end is found without a branch on their length.
bool CsvRecords::take_short_cell(Cells& cells) {
  constexpr std::size_t window = 12;
  if (rest_.size() < window) return false;
  const char* const text = rest_.data();
  unsigned special = 1U << (window - 1);
#pragma GCC unroll 12
  for (std::size_t i = 0; i < window; ++i)
    special |= is_special_[static_cast<unsigned char>(text[i])] << i;
  const auto length = static_cast<std::size_t>(std::countr_zero(special));
  if (text[length] != delimiter_ && text[length] != '\n') return false;
  std::copy_n(text, window, cells.room_for(window));
  cells.push_written(length);
  rest_.remove_prefix(length);
  return true;
}

bool CsvRecords::at_comment() const {
  if (!rest_.starts_with('#')) return false;
  const char second = rest_.size() > 1 ? rest_[1] : '\n';
  if (comments_ == Comments::after_hash_and_space) return second == ' ' || second == '\n';
  return second != '#' && (second < 'A' || second > 'Z');
}

std::string_view CsvRecords::take_to_cell_end() {
  std::size_t count = 0;
  while (count < rest_.size() && rest_[count] != delimiter_ && rest_[count] != '\n') ++count;
  const std::string_view taken(rest_.data(), count);
  rest_.remove_prefix(count);
  return taken;
}

std::string_view CsvRecords::quoted_cell() {
  changed_.clear();
  for (bool first = true; rest_.starts_with('"'); first = false) {
    if (!first) changed_ += '"';
    const std::size_t closing = rest_.find('"', 1);
    if (closing == std::string_view::npos) quotes_.left_open = true;
    changed_ += rest_.substr(1, closing - 1);
    rest_.remove_prefix(std::min(closing, rest_.size() - 1) + 1);
  }
  const auto line_ends = static_cast<int>(std::ranges::count(changed_, '\n'));
  next_line_ += line_ends;
  quotes_.line_ends += line_ends;
  if (changed_.find(delimiter_) != std::string::npos) quotes_.hide_delimiter = true;
  const std::string_view tail = take_to_cell_end();
  // Two stray quotes would swallow the rows between them.
  if (line_ends > 0 && !trimmed(tail).empty()) quotes_.left_open = true;
  return changed_ += tail;
}

std::string_view CsvRecords::cell() {
  while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  std::string_view text =
      trimmed(heeds_quotes_ && rest_.starts_with('"') ? quoted_cell() : take_to_cell_end());
  if (!heeds_quotes_ && text.size() > 1 && text.starts_with('"') && text.ends_with('"'))
    text = trimmed(text.substr(1, text.size() - 2));
  if (is_ascii(text)) return text;
  changed_ = plain_spelling(text);
  return trimmed(changed_);
}

}  // namespace ktm::io
