#pragma once

#include "io/files/sources.hpp"
#include "ktm/engine/scenario.hpp"

namespace ktm::io {

// Reads the key `replay`, after the model, the policies and the warm-up. It adds to the model what
// the files bring, and spells out in `tree` what the column profile leaves to be found.
void read_replay(Yaml& tree, Sources& sources, Scenario& scenario);

}  // namespace ktm::io
