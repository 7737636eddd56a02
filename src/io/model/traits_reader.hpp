#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

// The traits of candidates, donors and transplants, and candidates.initial_years_waiting. It also
// puts the names of the people's traits in the model's labels.
void read_traits(const Field& root, Sources& sources, Model& model);

}  // namespace ktm::io
