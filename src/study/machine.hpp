#pragma once

#include <cstddef>

#include "ktm/engine/scenario.hpp"

namespace ktm {

// How many replicates to run at once: as asked, or one for each usable core, but no more than
// fit in memory. Throws UserError when not even one fits.
std::size_t choose_threads(const Scenario& scenario, std::size_t asked);

}  // namespace ktm
