#pragma once

#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "model/variables.hpp"

// The areas that places lie in, the places' values, and the tables that differ by area.
namespace ktm {

// A place's entry in one of Labels::place_columns, or NaN.
inline double place_value(const Site& place, std::size_t column) {
  return column < place.values.size() ? place.values[column] : expr::not_a_number;
}

// The table that holds at a place. Where its area is unknown, that is the one of all areas.
template <typename T>
const Stratified<T>& at_place(const Stratified<T>& table, const Site& place) {
  const auto* const areas = table.by_area();
  if (areas == nullptr || std::isnan(place_value(place, areas->column))) return table;
  const auto label = static_cast<std::size_t>(place.values[areas->column]);
  return areas->tables[label].values().empty() ? table : areas->tables[label];
}

// Adds candidate.NAME and donor.NAME for each column of the places, unless the name has another
// meaning.
void add_place_variables(const Model& model, expr::Graph& graph, expr::Names& names);

// Throws UserError if a column that is read has an empty cell in its table of places.
void require_place_values(const InputSet& inputs, const Labels& labels);

// The columns of the centres by which the model's hazards differ.
InputSet areas_of_hazards(const Model& model);

// Whether sex or race differ by area, so that a person's place must be drawn before them.
bool draws_place_first(const Demography& demography);

// Whether any of the model's tables differs by area.
bool has_tables_by_area(const Model& model);

// These give each table that differs by area its values for all areas together, which are weighted
// by who arrives where. They throw UserError if such a table leaves out the area of some place.
void pool_people(Model& model);
void pool_hazards(Model& model);  // after pool_people

}  // namespace ktm
