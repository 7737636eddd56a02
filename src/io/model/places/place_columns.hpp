#pragma once

#include <vector>

#include "io/text/table.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

// Reads the further columns of the two tables of places, whose rows are the model's centres and
// sites. A column of text is a kind of area, and one of numbers a value of each place.
void read_place_columns(const Table& centres, const Table& sites, Model& model);

}  // namespace ktm::io
