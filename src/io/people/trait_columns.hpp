#pragma once

#include <functional>
#include <string_view>
#include <vector>

#include "io/people/people_needs.hpp"
#include "io/people/values/quantity_columns.hpp"

namespace ktm::io {

// Whether the text of some expressions has the variable as a whole name, and not only as the start
// of a longer one.
bool is_mentioned(const std::string& variable, std::string_view expressions);

// Makes the file's further numeric columns traits of the model, but for those that are `taken`.
// When they are too many, it takes only those that `expressions`, the text of the policies and the
// model, has.
void add_trait_columns(const std::vector<const PeopleFile*>& files, std::string_view expressions,
                       const std::vector<std::string>& taken, Model& model, Notes& notes);

// A trait's value in each row, and NaN where the file has none. Empty if it is not read at all.
std::vector<double> read_trait(const PeopleFile& file, const Needs& needs, const std::string& name,
                               const Model& model, Notes& notes);

// Calls `read` for the values of the `column` that gives a fact, and refuses a missing one if the
// fact is required. A fault in a column that the study does not need only leaves that column out.
std::vector<double> read_as_needed(const PeopleFile& file, const std::string& column,
                                   const Needs& needs, const std::string& fact, Notes& notes,
                                   const std::function<std::vector<double>()>& read);

}  // namespace ktm::io
