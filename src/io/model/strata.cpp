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
                         std::size_t race) {
  StratumRows result{&table};
  if (strata == Strata::sex_and_race) result.race = labels.races[race];
  for (std::size_t row = 0; row < table.rows(); ++row) result.rows.push_back(row);
  for (const StratumAxis& axis : axes_of(labels, strata, sex, race)) {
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

}  // namespace ktm::io
