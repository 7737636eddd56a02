#include "io/model/definitions_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "expr/syntax.hpp"
#include "io/model/strata.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_definitions = 500;

bool can_name_a_definition(std::string_view name) {
  for (const std::string_view whose : {"candidate.", "donor."}) {
    if (name.starts_with(whose)) return expr::is_name(name.substr(whose.size()));
  }
  return expr::is_name(name) && name != "true" && name != "false" && name != "uniform" &&
         name != "normal" && name != "prognostic_index";
}

// The first band also covers what lies below it, and the last what lies above.
std::vector<expr::ScoreBand> read_bands(const Table& table) {
  constexpr std::size_t most_bands = 10'000;
  constexpr double infinity = std::numeric_limits<double>::infinity();
  std::vector<std::size_t> rows = stratum_rows(table, {}, Strata::none, 0, 0).rows;
  if (rows.size() > most_bands) {
    throw UserError(
        table.where(most_bands),
        fmt::format("the table has more than the limit of {} bands; use wider ones", most_bands));
  }
  const std::size_t lower = table.column("lower");
  const std::size_t upper = table.column("upper");
  const auto bound = [&](std::size_t row, std::size_t column) {
    if (!table.cell(row, column).empty()) return table.number(row, column);
    return column == lower ? -infinity : infinity;
  };
  std::ranges::stable_sort(rows, {}, [&](std::size_t row) { return bound(row, upper); });
  std::vector<expr::ScoreBand> bands;
  for (const std::size_t row : rows) {
    const double from = bound(row, lower);
    if (from >= bound(row, upper))
      table.fail(row, upper, "is not above 'lower'; a band holds lower < value <= upper");
    if (!bands.empty() && from != bands.back().up_to) {
      table.fail(row, lower,
                 fmt::format("is {}, but the band below it ends at {}; let each band begin where "
                             "the one before it ends",
                             in_quotes(table.text(row, lower)), bands.back().up_to));
    }
    bands.push_back({bound(row, upper), table.number(row, table.column("score"))});
  }
  return bands;
}

expr::Definition read_definition(const Field& entry, Sources* sources) {
  if (!entry.is_map()) return {entry.key(), entry.expression()};
  entry.with_keys({"of", "table"});
  if (sources == nullptr)
    entry.fail("names a table, which a policy cannot; move it to the scenario's 'definitions'");
  return {entry.key(), entry["of"].expression(),
          read_bands(sources->table(entry["table"], {"score", "lower", "upper"}))};
}

}  // namespace

std::vector<expr::Definition> read_definitions(const Field& root, Sources* sources) {
  const auto field = root.find("definitions");
  if (!field || field->is("none")) return {};
  std::vector<expr::Definition> definitions;
  for (const Field& entry : field->entries()) {
    if (definitions.size() == most_definitions)
      field->fail(
          fmt::format("has more than the limit of {} entries; use fewer", most_definitions));
    if (!can_name_a_definition(entry.key())) {
      entry.fail(
          "cannot name a definition; use letters, digits and '_', after 'candidate.' or 'donor.' "
          "if you like, and no word of the expression language");
    }
    definitions.push_back(read_definition(entry, sources));
  }
  return definitions;
}

}  // namespace ktm::io
