#include "io/text/csv_records.hpp"

#include <algorithm>
#include <bit>

#include "core/text.hpp"

namespace ktm::io {

CsvRecords::CsvRecords(std::string_view text, char delimiter, Comments comments)
    : rest_(text), delimiter_(delimiter), comments_(comments) {
  for (int c = 0; c < static_cast<int>(is_special_.size()); ++c)
    is_special_[c] = c <= '"' || c >= 0x7F || c == delimiter ? 1 : 0;
}

std::size_t CsvRecords::next(Cells& cells) {
  const std::size_t first = cells.size();
  while (!rest_.empty() && cells.size() == first) {
    line_ = next_line_++;
    if (at_comment()) {
      rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    } else {
      take_record(cells);
    }
    if (!rest_.empty()) rest_.remove_prefix(1);
    width_ = cells.size() - first;
    while (cells.size() > first && cells[cells.size() - 1].empty()) cells.pop_empty();
  }
  return cells.size() - first;
}

void CsvRecords::take_record(Cells& cells) {
  for (std::size_t count = 0;; rest_.remove_prefix(1)) {
    if (count < most_columns && take_short_cell(cells)) {
      ++count;
    } else if (const std::string_view text = cell();
               count < most_columns || (count == most_columns && !text.empty())) {
      // Past the limit, one cell is enough to tell.
      cells.push_back(text);
      ++count;
    }
    if (!rest_.starts_with(delimiter_)) return;
  }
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
  unquoted_.clear();
  for (bool first = true; rest_.starts_with('"'); first = false) {
    if (!first) unquoted_ += '"';
    const std::size_t closing = rest_.find('"', 1);
    if (closing == std::string_view::npos) quote_left_open_ = true;
    unquoted_ += rest_.substr(1, closing - 1);
    rest_.remove_prefix(std::min(closing, rest_.size() - 1) + 1);
  }
  const auto line_ends = static_cast<int>(std::ranges::count(unquoted_, '\n'));
  next_line_ += line_ends;
  const std::string_view tail = take_to_cell_end();
  // Two stray quotes would swallow the rows between them.
  if (line_ends > 0 && !trimmed(tail).empty()) quote_left_open_ = true;
  return unquoted_ += tail;
}

std::string_view CsvRecords::cell() {
  while (rest_.starts_with(' ')) rest_.remove_prefix(1);
  return trimmed(rest_.starts_with('"') ? quoted_cell() : take_to_cell_end());
}

}  // namespace ktm::io
