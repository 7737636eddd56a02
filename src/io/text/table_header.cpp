#include "io/text/table_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <iterator>
#include <span>

#include "core/text.hpp"
#include "io/text/cell_text.hpp"
#include "io/text/dates.hpp"
#include "io/text/file_kinds.hpp"

namespace ktm::io {
namespace {

constexpr int most_lines_above_header = 50;
constexpr std::array usual_separators{',', ';', '\t', '|'};

struct HeaderGuess {
  TableHeader header;
  std::pair<std::size_t, std::size_t> fit;  // expected columns, and whether there are several
  int earlier_table = 0;                    // the line of a header above it that has rows
};

// A row may happen to hold the name of a column: the blood type A1, or the status cpra.
bool is_row_of_data(const Cells& cells, const std::vector<std::string>& matches) {
  std::size_t filled = 0;
  std::size_t values = 0;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const std::string_view cell = cells[i];
    if (cell.empty()) continue;
    ++filled;
    const DateReadings date = parse_date(cell);
    if (cell == "." || parse_number(cell) || date.day_first || date.month_first) ++values;
  }
  const auto words = std::ranges::count_if(
      matches, [](const std::string& name) { return std::ranges::none_of(name, is_digit); });
  return words <= 1 && values >= 2 && 3 * values >= filled;
}

class HeaderGuesser {
 public:
  HeaderGuesser(std::string_view text, const HeaderSearch& search) : text_(text), search_(&search) {
    std::ranges::transform(search.expected, std::back_inserter(wanted_), column_name);
  }

  void try_separator(char separator, std::size_t fewest) {
    CsvRecords records(text_, separator, search_->comments, search_->first_line);
    int last_header = 0;
    int earlier_table = 0;
    const int last_line = search_->first_line + most_lines_above_header - 1;
    for (Cells cells; records.next(cells) > 0 && records.line() <= last_line; cells = {}) {
      std::vector<std::string> names;
      for (std::size_t i = 0; i < cells.size(); ++i) names.push_back(column_name(cells[i]));
      const std::size_t found = expected_among(names, cells);
      // A title of one word that happens to name a column yields to a real header.
      const std::pair fit(found, std::min<std::size_t>(names.size(), 2));
      // R puts its headings in quotes, so one is enough to tell them from a sentence.
      const bool is_enough = found >= std::min(fewest, names.size()) ||
                             (found > 0 && separator == ' ' && records.text().starts_with('"'));
      if (is_enough && (!best_ || fit > best_->fit) && !records.quotes().left_open)
        best_ = {{std::move(names), records}, fit, earlier_table};
      if (found >= 2) {
        last_header = records.line();
      } else {
        earlier_table = last_header;
      }
    }
  }

  std::optional<HeaderGuess>& best() { return best_; }

 private:
  std::size_t expected_among(const std::vector<std::string>& names, const Cells& cells) const {
    std::vector<std::string> matches;
    for (const std::string& name : wanted_) {
      if (std::ranges::count(names, name) > 0) matches.push_back(name);
    }
    const bool is_doubtful = !matches.empty() && matches.size() < wanted_.size();
    return is_doubtful && is_row_of_data(cells, matches) ? 0 : matches.size();
  }

  std::string_view text_;
  const HeaderSearch* search_;
  std::vector<std::string> wanted_;
  std::optional<HeaderGuess> best_;
};

// R's write.table gives its row names no heading, and puts them and the headings in quotes. Beside
// commas they must also be numbers, since a decimal comma makes a cell too many as well.
bool has_row_names(const TableHeader& header) {
  CsvRecords records = header.rest;
  if (!records.text().starts_with('"')) return false;
  Cells cells;
  return records.next(cells) == header.columns.size() + 1 && records.text().starts_with('"') &&
         (records.delimiter() != ',' || std::ranges::all_of(cells[0], is_digit));
}

// Counts without regard to quotes where they are out of order.
std::size_t width_of_first_row(CsvRecords records) {
  Cells cells;
  records.next(cells);
  const bool is_plain = records.delimiter() == '\t' && !records.text().starts_with('"');
  if (is_plain || records.quotes().left_open || records.quotes().line_ends > 0)
    records.again_without_quoting(cells);
  return records.width();
}

std::string first_few(const std::vector<std::string>& names) {
  constexpr std::size_t most_shown = 8;
  return fmt::format("{}",
                     fmt::join(std::span(names).first(std::min(names.size(), most_shown)), ","));
}

}  // namespace

std::string column_name(std::string_view heading) {
  std::string name;
  for (const char c : lower_case(trimmed(plain_spelling(heading)))) {
    const bool separates = c == ' ' || c == '-' || c == '\n';
    if (!separates || !name.ends_with('_')) name += separates ? '_' : c;
  }
  return name;
}

void refuse_too_many_columns(std::size_t count, const Location& where) {
  if (count <= most_columns) return;
  throw UserError(
      where, fmt::format("the table has more than the limit of {} columns; remove those not needed",
                         most_columns));
}

std::optional<TableHeader> look_for_header(std::string_view text, const HeaderSearch& search,
                                           std::size_t fewest) {
  HeaderGuesser guesser(text, search);
  for (const char separator : usual_separators) guesser.try_separator(separator, fewest);
  // Spaces come last, since names and titles have them too.
  if (!guesser.best()) guesser.try_separator(' ', 2);
  std::optional<HeaderGuess>& best = guesser.best();
  if (!best) return std::nullopt;
  TableHeader& header = best->header;
  const Location where{search.file, header.rest.line()};
  if (best->earlier_table > 0) {
    throw UserError(where, fmt::format("this is a second header, after that of line {}; keep one, "
                                       "with all the columns, above all the rows",
                                       best->earlier_table));
  }
  header.has_row_names = has_row_names(header);
  if (header.has_row_names) header.columns.emplace(header.columns.begin());
  refuse_too_many_columns(header.columns.size(), where);
  return std::move(header);
}

TableHeader find_header(std::string_view text, const HeaderSearch& search) {
  if (auto header = look_for_header(text, search)) return std::move(*header);
  refuse_markup(text, search.file);
  throw UserError({search.file, search.first_line},
                  fmt::format("the table has no header with column names such as {}; begin it with "
                              "one, or give the names under 'names' in a column profile",
                              first_few(search.expected)));
}

void refuse_other_columns(const std::vector<std::string>& columns,
                          const std::vector<std::string>& expected, const Location& where) {
  throw UserError(where, fmt::format("the table has no column such as {}; its own begin with {}",
                                     first_few(expected), in_quotes(first_few(columns))));
}

TableHeader supplied_header(std::string_view text, const HeaderSearch& search,
                            const std::vector<std::string>& names) {
  const auto records_by = [&](char separator) {
    return CsvRecords(text, separator, search.comments);
  };
  const auto distance = [&](char separator) {
    const std::size_t width = width_of_first_row(records_by(separator));
    return std::pair(width <= 1, std::max(width, names.size()) - std::min(width, names.size()));
  };
  char separator = std::ranges::min(usual_separators, {}, distance);
  if (distance(separator).first && distance(' ').second == 0) separator = ' ';
  const std::size_t width = width_of_first_row(records_by(separator));
  if (width > 0 && width < names.size()) {
    throw UserError({search.file, 1},
                    fmt::format("the file has no header, and this row has {} cells for {} column "
                                "names; give the names that came with this file",
                                width, names.size()));
  }
  TableHeader header{{}, records_by(separator), false, names.size()};
  std::ranges::transform(names, std::back_inserter(header.columns), column_name);
  header.columns.resize(std::max(width, names.size()));
  refuse_too_many_columns(header.columns.size(), {search.file, 1});
  return header;
}

}  // namespace ktm::io
