#pragma once

#include <cstddef>

#include "io/text/table.hpp"

// A registry has a row for each registration, and a simulation needs one for each stay on the list.
namespace ktm::io {

// Joins the rows that have the same value in the column `person`, and that overlap in time if they
// have a `listed_date`. The first listing stays, and takes the `end_date` and `outcome` of the
// first death or transplant among them, or else of the one that ends last.
void join_registrations(Table& table, std::size_t person);

// By row, whether its `outcome` ended the stay before this day.
std::vector<bool> has_left_before(const Table& table, double day);

}  // namespace ktm::io
