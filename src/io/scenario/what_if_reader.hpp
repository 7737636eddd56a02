#pragma once

#include <functional>

#include "io/files/sources.hpp"

namespace ktm::io {

// Reads a scenario's model, valuation and replayed files into one that has all its other parts.
using WorldReader = std::function<void(Yaml& tree, Scenario& scenario)>;

// Gives each policy whose entry has the key `set` the world that it describes. Throws UserError for
// a key that cannot change in the middle of a run.
void read_what_ifs(Yaml& tree, const WorldReader& read, Scenario& scenario);

}  // namespace ktm::io
