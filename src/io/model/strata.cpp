#include "io/model/strata.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace ktm::io {
namespace {

struct StratumAxis {
  const char* name;
  const std::vector<std::string>* labels;
  std::size_t wanted;
};

std::vector<StratumAxis> axes_of(const Labels& labels, Strata strata, std::size_t sex,
                                 std::size_t race) {
  std::vector<StratumAxis> axes{{"sex", &labels.sexes, sex}, {"race", &labels.races, race}};
  axes.resize(static_cast<std::size_t>(strata));
  return axes;
}

Field entry_for(const Field& map, const StratumAxis& axis) {
  std::optional<Field> chosen;
  for (const Field& entry : map.entries()) {
    const auto index = find_label(*axis.labels, entry.key());
    if (!index) entry.fail_unknown_key(*axis.labels);
    if (*index != axis.wanted) continue;
    if (chosen) entry.fail("is given twice; keep only one");
    chosen = entry;
  }
  if (!chosen) {
    map.fail(fmt::format("has no value for {}; give one for each label of 'groups.{}'",
                         in_quotes((*axis.labels)[axis.wanted]), axis.name));
  }
  return *chosen;
}

// A table of haplotypes may sum to 1 at each locus, and so to more in all.
bool holds_shares(const StratumRows& stratum, std::size_t column) {
  constexpr double least_sum = 0.99;
  constexpr double most_sum = locus_count + 0.01;
  double sum = 0;
  for (const std::size_t row : stratum.rows) {
    if (stratum.table->is_missing(row, column)) continue;
    const double value = stratum.table->find_number(row, column).value_or(-1);
    if (value < 0 || value > 1) return false;
    sum += value;
  }
  return sum >= least_sum && sum <= most_sum;
}

// A race without a column takes the usual shares, and so would one whose column is misspelt.
void refuse_misnamed_shares(const StratumRows& stratum, std::string_view usual) {
  const Table& table = *stratum.table;
  const std::vector<std::string> wanted{column_name(stratum.race)};
  std::vector<std::string> known{std::string(usual), "latitude", "longitude", "spread_nm"};
  bool is_by_race = false;
  for (const std::string& race : stratum.races) {
    known.push_back(column_name(race));
    is_by_race = is_by_race || table.find_column(race);
  }
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    const std::string& name = table.columns()[column];
    if (name.empty() || find_label(known, name) || !holds_shares(stratum, column)) continue;
    const bool is_alike = name.find(wanted.front()) != std::string::npos ||
                          suggest(name, wanted).starts_with("did you mean");
    if (!is_by_race && !is_alike) continue;
    throw UserError(
        table.header(),
        fmt::format("the column {0} holds shares but is named after none of the races, and {1} has "
                    "no column; rename it, or if {1} is to take the shares in {2}, remove it",
                    in_quotes(name), in_quotes(stratum.race), in_quotes(usual)));
  }
}

}  // namespace

ShareColumn::ShareColumn(const StratumRows& stratum, std::string_view usual)
    : table_(stratum.table),
      of_race_(table_->find_column(stratum.race)),
      column_(of_race_.value_or(0)),
      whom_(of_race_ ? " for " + stratum.race : stratum.whom) {
  if (of_race_) return;
  if (!table_->find_column(usual)) {
    throw UserError(table_->header(),
                    fmt::format("the table has no column {} and none named {}; give the shares in "
                                "the first, or in a column for each race",
                                in_quotes(usual), in_quotes(stratum.race)));
  }
  if (!stratum.race.empty()) refuse_misnamed_shares(stratum, usual);
  column_ = table_->column(usual);
}

double ShareColumn::operator()(std::size_t row) const {
  if (of_race_ && table_->cell(row, column_).empty()) return 0;
  return table_->number(row, column_, probability);
}

// A mistyped number, such as "0,2" or "20%", is better refused as a number than as a missing file.
bool names_table(const Field& field) {
  return field.is_scalar() && !parse_number(field.text()) &&
         field.text().find_first_not_of("0123456789+-.,%_ ") != std::string::npos;
}

Field stratum_value(Field field, const Labels& labels, Strata strata, std::size_t sex,
                    std::size_t race) {
  const std::vector<StratumAxis> axes = axes_of(labels, strata, sex, race);
  while (field.is_map()) {
    const auto keys_the_map = [&](const StratumAxis& axis) {
      return std::ranges::any_of(field.node().children, [&](const Yaml& entry) {
        return find_label(*axis.labels, entry.key).has_value();
      });
    };
    const auto axis = std::ranges::find_if(axes, keys_the_map);
    if (axis == axes.end()) break;
    field = entry_for(field, *axis);
  }
  return field;
}

std::vector<Field> entries_by_race(const Field& map, const Labels& labels) {
  std::vector<Field> entries;
  for (std::size_t race = 0; race < labels.races.size(); ++race) {
    entries.push_back(entry_for(map, {"race", &labels.races, race}));
  }
  return entries;
}

StratumRows stratum_rows(const Table& table, const Labels& labels, Strata strata, std::size_t sex,
                         std::size_t race, std::optional<Area> area) {
  StratumRows result{.table = &table, .races = labels.races};
  if (strata == Strata::sex_and_race) result.race = labels.races[race];
  for (std::size_t row = 0; row < table.rows(); ++row) result.rows.push_back(row);
  std::vector<StratumAxis> axes = axes_of(labels, strata, sex, race);
  if (area) {
    const PlaceColumn& kind = labels.place_columns[area->column];
    axes.push_back({kind.name.c_str(), &kind.labels, area->label});
  }
  for (const StratumAxis& axis : axes) {
    const auto column = table.find_column(axis.name);
    if (!column) continue;
    std::erase_if(result.rows, [&](std::size_t row) {
      return table.choice(row, *column, *axis.labels) != axis.wanted;
    });
    result.whom += (result.whom.empty() ? " for " : " ") + (*axis.labels)[axis.wanted];
  }
  if (result.rows.empty()) {
    throw UserError(table.header(), fmt::format("the table has no rows{}; add them", result.whom));
  }
  return result;
}

std::optional<AreaSplit> split_of_map(const Field& field, const Labels& labels) {
  if (!field.is_map()) return std::nullopt;
  for (std::size_t i = 0; i < labels.place_columns.size(); ++i) {
    const PlaceColumn& kind = labels.place_columns[i];
    const std::string key = "by_" + kind.name;
    if (!kind.is_area() || !field.find(key)) continue;
    const Field map = field.with_keys({key})[key];
    AreaSplit split{i, std::vector<std::optional<Field>>(kind.labels.size()), map.node().key_where};
    for (const Field& entry : map.entries()) {
      const auto label = find_label(kind.labels, entry.key());
      if (!label) entry.fail_unknown_key(kind.labels);
      if (split.values[*label]) entry.fail("is given twice; keep only one");
      split.values[*label] = entry;
    }
    return split;
  }
  return std::nullopt;
}

// A column with one value throughout only says where the numbers come from.
std::optional<AreaSplit> split_of_table(const Field& field, const Table& table,
                                        const Labels& labels) {
  std::optional<AreaSplit> split;
  for (std::size_t i = 0; i < labels.place_columns.size(); ++i) {
    const PlaceColumn& kind = labels.place_columns[i];
    const auto column = table.find_column(kind.name);
    if (!kind.is_area() || !column || table.levels(*column).labels.size() < 2) continue;
    if (split) {
      throw UserError(
          table.header(),
          fmt::format("the table differs by both {} and {}; keep only the smaller "
                      "kind of area",
                      in_quotes(labels.place_columns[split->column].name), in_quotes(kind.name)));
    }
    split = {i, std::vector<std::optional<Field>>(kind.labels.size()), table.header()};
    for (std::size_t row = 0; row < table.rows(); ++row)
      split->values[table.choice(row, *column, kind.labels)] = field;
  }
  return split;
}

}  // namespace ktm::io
