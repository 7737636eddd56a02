#include "io/model/places/place_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <tuple>

#include "core/text.hpp"
#include "expr/operations.hpp"
#include "expr/syntax.hpp"

namespace ktm::io {
namespace {

// One of the two tables, with its places.
struct PlaceTable {
  const Table* table;
  std::vector<Site>* places;
  PlaceColumn::InTable PlaceColumn::*side;
};
using PlaceTables = std::array<PlaceTable, 2>;

// Other tables, or the events, have these columns too, or they say where a row's numbers come from.
bool is_further_column(const std::string& name, const Table& table, const Labels& labels) {
  static const std::vector<std::string> usual{
      "name",   "latitude",     "longitude", "share",      "spread_nm",
      "source", "status",       "note",      "notes",      "comment",
      "sex",    "race",         "age",       "blood_type", "p",
      "years",  "id",           "centre",    "entry",      "exit",
      "origin", "transplanted", "exported",  "unused",     "sensitized"};
  return expr::is_name(name) && name.find('.') == std::string::npos && !find_label(usual, name) &&
         std::ranges::none_of(labels.races, [&](const std::string& race) {
           return table.find_column(race) == table.find_column(name);
         });
}

// R2 comes before R10.
auto natural_order(const std::string& label) {
  const std::size_t digits = label.find_last_not_of("0123456789") + 1;
  return std::tuple(lower_case(label.substr(0, digits)), label.size(), label);
}

// A column's labels, or none if it holds numbers. NA is Namibia, so only an empty cell is a gap.
std::vector<std::string> area_labels(const std::string& name, const PlaceTables& tables) {
  std::map<std::string, std::string> spellings;
  bool has_text = false;
  for (const PlaceTable& one : tables) {
    const auto column = one.table->find_column(name);
    for (std::size_t row = 0; column && row < one.table->rows(); ++row) {
      const std::string_view cell = one.table->cell(row, *column);
      if (cell.empty()) continue;
      spellings.try_emplace(lower_case(cell), cell);
      has_text = has_text ||
                 (!one.table->is_missing(row, *column) && !one.table->find_number(row, *column));
    }
  }
  if (!has_text) return {};
  std::vector<std::string> labels;
  for (const auto& spelling : spellings) labels.push_back(spelling.second);
  std::ranges::sort(labels, {}, natural_order);
  return labels;
}

void read_place_values(const PlaceTable& one, PlaceColumn& kind) {
  const Table& table = *one.table;
  const auto column = table.find_column(kind.name);
  PlaceColumn::InTable& side = kind.*one.side;
  side.is_given = column.has_value();
  std::map<std::string, double> indexes;
  for (const std::string& label : kind.labels)
    indexes.emplace(lower_case(label), static_cast<double>(indexes.size()));
  for (std::size_t row = 0; row < table.rows(); ++row) {
    double& value = (*one.places)[row].values.emplace_back(expr::not_a_number);
    if (!column) continue;
    if (kind.is_area() && !table.cell(row, *column).empty())
      value = indexes.at(lower_case(table.cell(row, *column)));
    if (!kind.is_area() && !table.is_missing(row, *column))
      value = table.find_number(row, *column).value_or(value);
    if (std::isnan(value) && !side.gap) side.gap = table.where(row);
  }
}

}  // namespace

// Columns past the limit are left unread rather than refused, since nothing may need them.
void read_place_columns(const Table& centres, const Table& sites, Model& model) {
  const PlaceTables tables{{{&centres, &model.centres, &PlaceColumn::centres},
                            {&sites, &model.donors.sites, &PlaceColumn::sites}}};
  std::vector<PlaceColumn>& kinds = model.labels.place_columns;
  for (const PlaceTable& one : tables) {
    for (const std::string& name : one.table->columns()) {
      if (kinds.size() == most_place_columns ||
          !is_further_column(name, *one.table, model.labels) ||
          std::ranges::count(kinds, name, &PlaceColumn::name) > 0)
        continue;
      kinds.push_back({name, area_labels(name, tables)});
      for (const PlaceTable& each : tables) read_place_values(each, kinds.back());
    }
  }
}

}  // namespace ktm::io
