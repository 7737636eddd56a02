#pragma once

#include <limits>
#include <string_view>
#include <vector>

#include "io/people/people_needs.hpp"

namespace ktm::io {

inline constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

// Makes the file's further numeric columns traits of the model. When they are too many, it takes
// only those that `expressions`, the text of the policies and the model, has.
void add_trait_columns(const std::vector<const PeopleFile*>& files, std::string_view expressions,
                       Model& model, Notes& notes);

// A trait's value in each row, and NaN where the file has none. Empty if it is not read at all.
std::vector<double> read_trait(const PeopleFile& file, const Needs& needs, const std::string& name);

// Refuses a column of percentages that may hold fractions, unless the profile states its unit.
// `values` is by row, with NaN for those that are not read.
void refuse_fractions(const Table& table, const ColumnProfile& profile,
                      ColumnProfile::Section section, const std::string& name,
                      const std::vector<double>& values);

// In percent, with or without the sign. NaN if it is missing.
double read_percent(const Table& table, std::size_t row, std::size_t column);

}  // namespace ktm::io
