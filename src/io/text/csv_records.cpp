#include "io/text/csv_records.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include "core/text.hpp"
#include "io/text/cell_text.hpp"

namespace ktm::io {
namespace {

// Takes the text up to and including the delimiter of this number. Returns how many it lacked.
std::size_t pass_delimiters(std::string_view& text, char delimiter, std::size_t count) {
  // Eight bytes at a time: a byte of `differences` is zero where the delimiter is.
  constexpr std::uint64_t ones = 0x0101010101010101U;
  constexpr std::uint64_t low_bits = 0x7F * ones;
  for (std::uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    std::memcpy(&word, text.data(), sizeof word);
    const std::uint64_t differences = word ^ (ones * static_cast<unsigned char>(delimiter));
    const std::uint64_t matches = ~(((differences & low_bits) + low_bits) | differences | low_bits);
    const std::size_t found = (matches >> 7U) * ones >> 56U;
    if (found >= count) break;
    count -= found;
  }
  for (; count > 0 && !text.empty(); text.remove_prefix(1)) {
    if (text.front() == delimiter) --count;
  }
  return count;
}

}  // namespace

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
  } else if (!take_wanted_cells(cells)) {
    take_cells(cells);
  }
  record_size_ = record_.size() - rest_.size();
  if (!rest_.empty()) rest_.remove_prefix(1);
  width_ = cells.size() - first_cell_;
  std::size_t end = cells.size();
  while (end > first_cell_ && cells[end - 1].empty()) --end;
  cells.keep_first(end);
}

void CsvRecords::pass_over(const std::vector<bool>& is_unwanted) {
  unwanted_run_.assign(is_unwanted.size() + 1, 0);
  for (std::size_t i = is_unwanted.size(); i-- > 0;)
    unwanted_run_[i] = is_unwanted[i] ? unwanted_run_[i + 1] + 1 : 0;
}

// Takes nothing and returns false unless the line is a plain one: without quotes, no wider than
// the table, and with something in a wanted cell.
bool CsvRecords::take_wanted_cells(Cells& cells) {
  if (unwanted_run_.empty() || delimiter_ == ' ') return false;
  const std::string_view line = rest_.substr(0, rest_.find('\n'));
  if (line.find('"') != std::string_view::npos) return false;
  const char* const end = line.data() + line.size();
  bool has_text = false;
  bool has_more = true;
  for (std::size_t column = 0; has_more && column < unwanted_run_.size();
       column = cells.size() - first_cell_) {
    if (const std::size_t run = unwanted_run_[column]; run > 0) {
      std::string_view left(rest_.data(), end);
      const std::size_t lacking = pass_delimiters(left, delimiter_, run);
      rest_.remove_prefix(static_cast<std::size_t>(left.data() - rest_.data()));
      has_more = lacking == 0;
      cells.push_empty(has_more ? run : run - lacking + 1);
    } else {
      if (!take_short_cell(cells)) cells.push_back(cell());
      has_text = has_text || !cells[cells.size() - 1].empty();
      has_more = take_delimiter();
    }
  }
  if (has_text && !has_more) return true;
  cells.keep_first(first_cell_);
  rest_ = record_;
  return false;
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
