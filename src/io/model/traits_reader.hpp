#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

// The keys candidates.traits, donors.traits and candidates.initial_years_waiting. It also puts the
// traits' names in the model's labels.
void read_traits(const Field& root, Sources& sources, Model& model);

}  // namespace ktm::io
