#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/people/person_columns.hpp"

// The areas of people from files: those of the place that a row names, or of its own columns.
namespace ktm::io {

// Returns the names of the files' columns that hold areas. A column of text that `expressions`
// read becomes a new kind of area, if the model draws nobody.
std::vector<std::string> add_area_columns(const std::vector<const PeopleFile*>& files,
                                          std::string_view expressions, const Purposes& purposes,
                                          Model& model);

// Gives each person a place with their areas, and adds it to the model if it is new. Throws
// UserError for a row that leaves an area or a value among `inputs` unknown. `has_places` says
// whether the candidates' centres have been read.
template <typename Person>
void read_areas(const PeopleFile& file, const std::vector<std::string>& area_columns,
                const InputSet& inputs, bool has_places, Model& model,
                std::vector<Draft<Person>>& people);

}  // namespace ktm::io
