#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "io/files/sources.hpp"

namespace ktm::io {

// What a value may differ by. Sex is drawn first and race second, and then everything else.
enum class Strata : std::uint8_t { none, sex, sex_and_race };

// The rows of a table that apply to one sex and race.
struct StratumRows {
  const Table* table = nullptr;
  std::vector<std::size_t> rows;  // never empty
  std::string whom;               // " for female black", or nothing if the table is for everybody
  std::string race;
  std::vector<std::string> races;  // all of the model's
};

// Where a table has a stratum's shares: in a column named after its race, or else in the usual one.
class ShareColumn {
 public:
  ShareColumn(const StratumRows& stratum, std::string_view usual);

  double operator()(std::size_t row) const;  // an empty cell is 0 in a race's column
  const std::string& whom() const { return whom_; }

 private:
  const Table* table_;
  std::optional<std::size_t> of_race_;
  std::size_t column_;
  std::string whom_;
};

// Whether a field names a table, rather than giving its value.
bool names_table(const Field& field);

// Follows maps that are keyed by sex or by race down to the stratum's own value.
Field stratum_value(Field field, const Labels& labels, Strata strata, std::size_t sex,
                    std::size_t race);

// The entries of a map that has one for each race, in the order of the races.
std::vector<Field> entries_by_race(const Field& map, const Labels& labels);

// One area: a column of the places, and one of its labels.
struct Area {
  std::size_t column = 0;
  std::size_t label = 0;
};

// A table without a column `sex` or `race` holds for every sex or race, and likewise for an area.
StratumRows stratum_rows(const Table& table, const Labels& labels, Strata strata, std::size_t sex,
                         std::size_t race, std::optional<Area> area = std::nullopt);

// The kind of area by which a value differs, and what is given for each of its labels.
struct AreaSplit {
  std::size_t column = 0;
  std::vector<std::optional<Field>> values;
  Location where;
};

// For a map such as {by_country: {DE: ..., AT: ...}}.
std::optional<AreaSplit> split_of_map(const Field& field, const Labels& labels);

// For a table, named by `field`, that has a column named after a kind of area.
std::optional<AreaSplit> split_of_table(const Field& field, const Table& table,
                                        const Labels& labels);

// How one kind of model input is read, from YAML or from a table.
template <typename T>
struct StratumReader {
  std::vector<std::string> columns;
  std::function<T(const StratumRows&)> from_rows;
  std::function<T(const Field&)> from_value;  // empty if only a table will do
  Strata strata = Strata::sex_and_race;
  bool may_differ_by_area = false;
};

// Reads a value, a table, or a map of either by sex or by race. What differs by area has no values
// for all areas together until model/areas pools them.
template <typename T>
Stratified<T> read_stratified(const Field& field, const Labels& labels, Sources& sources,
                              const StratumReader<T>& reader) {
  std::vector<std::string> columns{"sex", "race"};
  for (const std::string& column : reader.columns) {
    if (!find_label(columns, column)) columns.push_back(column);
  }
  for (const PlaceColumn& column : labels.place_columns) {
    if (reader.may_differ_by_area && column.is_area()) columns.push_back(column.name);
  }
  std::map<const Yaml*, Table> tables;
  const auto table_of = [&](const Field& value) -> const Table& {
    if (!tables.contains(&value.node()))
      tables.emplace(&value.node(), sources.table(value, columns));
    return tables.at(&value.node());
  };
  const auto read = [&](const Field& given, std::optional<Area> area) {
    return Stratified<T>(labels, [&](std::size_t sex, std::size_t race) {
      const Field value = stratum_value(given, labels, reader.strata, sex, race);
      if (reader.from_value && !names_table(value)) return reader.from_value(value);
      return reader.from_rows(
          stratum_rows(table_of(value), labels, reader.strata, sex, race, area));
    });
  };
  std::optional<AreaSplit> split = split_of_map(field, labels);
  if (!split && names_table(field)) split = split_of_table(field, table_of(field), labels);
  if (!split) return read(field, std::nullopt);
  if (!reader.may_differ_by_area)
    field.fail("cannot differ by area; give it by race, and let the races differ by area");
  typename Stratified<T>::ByArea areas{split->column, {}, split->where};
  for (const std::optional<Field>& given : split->values) {
    const Area area{split->column, areas.tables.size()};
    areas.tables.push_back(given ? read(*given, area) : Stratified<T>());
  }
  Stratified<T> result;
  result.set_by_area(std::move(areas));
  return result;
}

}  // namespace ktm::io
