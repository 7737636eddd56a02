#include "io/table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace ktm::io {
namespace {

constexpr int most_lines_above_header = 50;
constexpr std::size_t most_columns = 1000;

// A spreadsheet's "#N/A" or "####" in the first column is no comment: its row must not vanish.
bool is_comment(std::string_view line) {
  return line.starts_with('#') &&
         line.substr(1, 1).find_first_of("#ABCDEFGHIJKLMNOPQRSTUVWXYZ") == std::string_view::npos;
}

// Splits text into records of cells, with the quoting of RFC 4180.
class Records {
 public:
  Records(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

  // Skips comments and records with nothing in them. False at the end.
  bool next(std::vector<std::string>& cells) {
    while (!rest_.empty()) {
      line_ = next_line_;
      cells.clear();
      if (is_comment(rest_)) {
        take(rest_.find('\n'));
      } else {
        cells.push_back(cell());
        while (rest_.starts_with(delimiter_) && cells.size() <= most_columns) {
          take(1);
          cells.push_back(cell());
        }
      }
      take(1);
      while (!cells.empty() && cells.back().empty()) cells.pop_back();
      if (!cells.empty()) return true;
    }
    return false;
  }

  int line() const { return line_; }
  bool quote_left_open() const { return quote_left_open_; }

 private:
  std::string_view take(std::size_t count) {
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(taken.size());
    next_line_ += static_cast<int>(std::ranges::count(taken, '\n'));
    return taken;
  }

  std::string cell() {
    take(rest_.find_first_not_of(' '));
    std::string text;
    for (bool first = true; rest_.starts_with('"'); first = false) {
      if (!first) text += '"';
      take(1);
      text += take(rest_.find('"'));
      quote_left_open_ = rest_.empty();
      take(1);
    }
    const auto ends_cell = [this](char c) { return c == delimiter_ || c == '\n'; };
    text += take(static_cast<std::size_t>(std::ranges::find_if(rest_, ends_cell) - rest_.begin()));
    return std::string(trimmed(text));
  }

  std::string_view rest_;
  char delimiter_;
  int line_ = 0;
  int next_line_ = 1;
  bool quote_left_open_ = false;
};

std::string column_name(std::string_view cell) {
  std::string name;
  for (const char c : lower_case(cell)) {
    const bool separates = c == ' ' || c == '-' || c == '\n';
    if (!separates || !name.ends_with('_')) name += separates ? '_' : c;
  }
  return name;
}

// The records after the header, with the header in `columns`.
std::optional<Records> find_header(std::string_view text, const std::vector<std::string>& expected,
                                   std::vector<std::string>& columns) {
  std::optional<Records> best;
  std::ptrdiff_t most_found = 0;
  for (const char delimiter : {',', ';', '\t', '|'}) {
    Records records(text, delimiter);
    for (std::vector<std::string> cells;
         records.next(cells) && records.line() <= most_lines_above_header;) {
      std::ranges::transform(cells, cells.begin(), column_name);
      const std::ptrdiff_t found = std::ranges::count_if(expected, [&](const std::string& name) {
        return std::ranges::find(cells, name) != cells.end();
      });
      if (found > most_found) {
        most_found = found;
        best = records;
        columns = cells;
      }
    }
  }
  return best;
}

// The cell with its one comma as a point, if that makes it a number.
std::optional<std::string> with_decimal_point(const std::string& cell) {
  const std::size_t comma = cell.find(',');
  if (comma == std::string::npos) return std::nullopt;
  std::string changed = cell;
  changed[comma] = '.';
  if (!parse_number(changed)) return std::nullopt;
  return changed;
}

// "1,500" may be fifteen hundred; "0,500" and "1,5" may not.
bool may_group_thousands(std::string_view cell) {
  if (cell.starts_with('-')) cell.remove_prefix(1);
  const std::size_t comma = cell.find(',');
  return comma >= 1 && comma <= 3 && cell.size() == comma + 4 && !cell.starts_with('0');
}

}  // namespace

Table::Table(std::string_view text, std::string file, const std::vector<std::string>& expected)
    : header_{std::move(file), 1} {
  std::optional<Records> records = find_header(text, expected, columns_);
  if (!records) {
    throw UserError(
        header_,
        fmt::format("the table has no header; begin it with a line of column names such as {}",
                    fmt::join(expected, ",")));
  }
  header_.line = records->line();
  if (columns_.size() > most_columns) {
    throw UserError(
        header_,
        fmt::format("the table has more than the limit of {} columns; remove those not needed",
                    most_columns));
  }
  for (const std::string& name : expected) {
    if (std::ranges::count(columns_, name) > 1) {
      throw UserError(header_,
                      fmt::format("there are two columns {}; keep only one", in_quotes(name)));
    }
  }
  for (std::vector<std::string> cells; records->next(cells);) {
    lines_.push_back(records->line());
    if (records->quote_left_open()) {
      throw UserError(where(rows() - 1),
                      "a quote opens in this row and never closes; add the closing one");
    }
    if (cells.size() > columns_.size()) {
      throw UserError(
          where(rows() - 1),
          fmt::format("this row has {} cells and the header has {}; write decimals with a point, "
                      "and put text that holds the separator in quotes",
                      cells.size(), columns_.size()));
    }
    cells.resize(columns_.size());
    std::ranges::move(cells, std::back_inserter(cells_));
  }
  adopt_decimal_commas();
}

// Only when the table leaves no doubt. Otherwise such a cell is refused as no number.
void Table::adopt_decimal_commas() {
  const auto is_clear_comma = [](const std::string& cell) {
    return with_decimal_point(cell) && !may_group_thousands(cell);
  };
  const auto has_point = [](const std::string& cell) {
    return cell.find('.') != std::string::npos && parse_number(cell);
  };
  if (std::ranges::none_of(cells_, is_clear_comma) || std::ranges::any_of(cells_, has_point))
    return;
  for (std::string& cell : cells_) {
    if (auto changed = with_decimal_point(cell)) cell = std::move(*changed);
  }
}

std::optional<std::size_t> Table::find_column(std::string_view name) const {
  return find_label(columns_, name);
}

std::size_t Table::column(std::string_view name) const {
  if (const auto index = find_column(name)) return *index;
  throw UserError(header_,
                  fmt::format("the table lacks the column '{}'; add it, or rename one of {}", name,
                              in_quotes(fmt::format("{}", fmt::join(columns_, ", ")))));
}

double Table::number(std::size_t row, std::size_t column, Range range) const {
  return read_number(text(row, column), range, where(row), "column " + in_quotes(columns_[column]));
}

std::size_t Table::choice(std::size_t row, std::size_t column,
                          const std::vector<std::string>& labels) const {
  const std::string& cell = text(row, column);
  if (const auto index = find_label(labels, cell)) return *index;
  fail(row, column,
       fmt::format("cannot be {}; {}", cell.empty() ? "empty" : in_quotes(cell),
                   suggest(cell, labels)));
}

void Table::fail(std::size_t row, std::size_t column, const std::string& message) const {
  throw UserError(where(row), fmt::format("column {} {}", in_quotes(columns_[column]), message));
}

}  // namespace ktm::io
