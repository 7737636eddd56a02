#include "io/text/table_rows.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/cell_text.hpp"

namespace ktm::io {

void refuse_too_many_rows(std::size_t count, const Location& where) {
  if (count <= most_rows) return;
  throw UserError(
      where, fmt::format("the table has more than the limit of {} rows; use fewer", most_rows));
}

TableRows::TableRows(const TableHeader& header, std::string file)
    : records_(header.rest),
      file_(std::move(file)),
      columns_(header.columns.size()),
      named_columns_(header.named_columns),
      has_row_names_(header.has_row_names) {}

bool TableRows::next(Cells& cells) {
  const std::size_t first = cells.size();
  const std::size_t count = records_.next(cells);
  if (count == 0 && !records_.quotes().left_open) return false;
  settle_quotes(cells);
  check_width(cells, first);
  if (++rows_ > most_rows) refuse_too_many_rows(rows_, {file_, records_.line()});
  return true;
}

// Whether the record's lines look more like whole rows if its quotes are taken as text.
bool TableRows::has_stray_quote() const {
  const CsvRecords::Quotes& quotes = records_.quotes();
  if (!quotes.left_open && quotes.line_ends == 0 &&
      (!quotes.hide_delimiter || records_.width() >= columns_))
    return false;
  std::size_t lines = 0;
  std::size_t whole_lines = 0;
  for (std::string_view rest = records_.text(); !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (line.empty()) continue;
    const auto cells = static_cast<std::size_t>(std::ranges::count(line, records_.delimiter())) + 1;
    // Some programs end every line with a separator.
    const bool is_whole =
        cells == columns_ || (cells == columns_ + 1 && line.ends_with(records_.delimiter()));
    if (lines++ == 0 && (!is_whole || quotes.left_open)) return is_whole;
    if (is_whole) ++whole_lines;
  }
  return columns_ > 1 && 2 * whole_lines > lines;
}

// Databases write tabs and bars without any quoting, so there a stray quote is only text. Files
// with commas or semicolons do use quotes, and nobody can tell which of them is the stray one.
void TableRows::settle_quotes(Cells& cells) {
  const CsvRecords::Quotes quotes = records_.quotes();
  const bool is_stray = has_stray_quote();
  const int last_line = records_.line() + quotes.line_ends;
  if (is_stray && (records_.delimiter() == '\t' || records_.delimiter() == '|')) {
    records_.again_without_quoting(cells);
    stray_quotes_.add(records_.line());
  } else if (quotes.left_open) {
    fail("a quote opens in this row and never closes; add the closing one");
  } else if (is_stray && quotes.line_ends > 0) {
    fail(fmt::format(
        "a quote opens in this row and closes on line {}, though those lines look like whole rows; "
        "remove the stray quotes, or the line breaks if they are one cell",
        last_line));
  } else if (quotes.line_ends > 0) {
    if (several_lines_.rows == 0) end_of_several_lines_ = last_line;
    several_lines_.add(records_.line());
  }
}

void TableRows::check_width(const Cells& cells, std::size_t first) {
  const std::size_t count = cells.size() - first;
  const std::size_t width = records_.width();
  // Without a header, the count of cells is all that shows a row to be whole.
  bool fits_names = width >= named_columns_;
  for (std::size_t i = named_columns_; named_columns_ > 0 && i < count; ++i)
    fits_names = fits_names && i < columns_ && is_missing_mark(cells[first + i]);
  if (!fits_names) {
    fail(
        fmt::format("the file has no header, and this row has {} cells for {} column names; give "
                    "the names that came with this file, or mend the row",
                    width, named_columns_));
  }
  if (width == columns_) return;
  if (has_row_names_) {
    fail(fmt::format("this row has {} cells, and the first has {}, with R's row name; mend it",
                     width, columns_));
  }
  const bool by_spaces = records_.delimiter() == ' ';
  if (count > columns_ || by_spaces) {
    const bool may_be_r = count == columns_ + 1 && records_.delimiter() != ';';
    fail(fmt::format("this row has {} cells and the header has {}; {}{}", count, columns_,
                     by_spaces ? "between spaces, write NA for an empty cell, and put text that "
                                 "holds a space in quotes"
                               : "write decimals with a point, and put text that holds the "
                                 "separator in quotes",
                     may_be_r ? " (if each row begins with R's row name, write the table with "
                                "row.names = FALSE)"
                              : ""));
  }
  if (width < columns_) short_rows_.add(records_.line());
}

std::vector<std::string> TableRows::notes() const {
  std::vector<std::string> notes;
  if (short_rows_.rows > 0) {
    notes.push_back(fmt::format(
        "rows with fewer cells than the header: {}, the first on line {}; the rest count as empty",
        short_rows_.rows, short_rows_.first_line));
  }
  if (stray_quotes_.rows > 0) {
    notes.push_back(
        fmt::format("rows with a stray quote, which is read as text: {}, the first on line {}",
                    stray_quotes_.rows, stray_quotes_.first_line));
  }
  if (several_lines_.rows > 0) {
    notes.push_back(fmt::format(
        "rows in which a quoted cell runs over several lines: {}, the first on lines {} to {}",
        several_lines_.rows, several_lines_.first_line, end_of_several_lines_));
  }
  if (named_columns_ > 0 && named_columns_ < columns_) {
    notes.push_back(fmt::format("the rows have {} cells for {} column names; the rest hold nothing",
                                columns_, named_columns_));
  }
  return notes;
}

void TableRows::fail(const std::string& message) const {
  throw UserError({file_, records_.line()}, message);
}

}  // namespace ktm::io
