#include "io/text/table_header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "core/text.hpp"
#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

constexpr int most_lines_above_header = 50;

struct HeaderGuess {
  TableHeader header;
  std::pair<std::ptrdiff_t, std::size_t> fit;  // expected columns, and whether there are several
  int earlier_table = 0;                       // the line of a header above it that has rows
};

void guess_header(std::string_view text, char separator, Comments comments,
                  const std::vector<std::string>& wanted, std::optional<HeaderGuess>& best) {
  CsvRecords records(text, separator, comments);
  int last_header = 0;
  int earlier_table = 0;
  for (Cells cells; records.next(cells) > 0 && records.line() <= most_lines_above_header;
       cells = {}) {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < cells.size(); ++i) names.push_back(column_name(cells[i]));
    const std::ptrdiff_t found = std::ranges::count_if(wanted, [&](const std::string& name) {
      return std::ranges::find(names, name) != names.end();
    });
    // A title of one word that happens to name a column yields to a real header.
    const std::pair fit(found, std::min<std::size_t>(names.size(), 2));
    if (found > 0 && (!best || fit > best->fit) && !records.quote_left_open())
      best = {{std::move(names), separator, records}, fit, earlier_table};
    if (found >= 2) {
      last_header = records.line();
    } else {
      earlier_table = last_header;
    }
  }
}

}  // namespace

std::string column_name(std::string_view heading) {
  std::string name;
  for (const char c : lower_case(trimmed(heading))) {
    const bool separates = c == ' ' || c == '-' || c == '\n';
    if (!separates || !name.ends_with('_')) name += separates ? '_' : c;
  }
  return name;
}

TableHeader find_header(std::string_view text, const std::string& file, Comments comments,
                        const std::vector<std::string>& expected) {
  std::vector<std::string> wanted(expected.size());
  std::ranges::transform(expected, wanted.begin(), column_name);
  std::optional<HeaderGuess> best;
  for (const char separator : {',', ';', '\t', '|'})
    guess_header(text, separator, comments, wanted, best);
  if (!best) {
    throw UserError(
        {file, 1},
        fmt::format("the table has no header; begin it with a line of column names such as {}",
                    fmt::join(expected, ",")));
  }
  const Location where{file, best->header.rest.line()};
  if (best->earlier_table > 0) {
    throw UserError(where, fmt::format("this is a second header, after that of line {}; keep one, "
                                       "with all the columns, above all the rows",
                                       best->earlier_table));
  }
  if (best->header.columns.size() > most_columns) {
    throw UserError(
        where,
        fmt::format("the table has more than the limit of {} columns; remove those not needed",
                    most_columns));
  }
  return std::move(best->header);
}

}  // namespace ktm::io
