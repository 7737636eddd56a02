#pragma once

#include <functional>

#include "ktm/study/study.hpp"
#include "study/sweep_engines.hpp"

namespace ktm {

// Runs a shard's units on threads, until the last one or until the stopping rule is met. With a
// checkpoint, it runs only those that are missing. `take`, if set, gets the units in order.
Outcome run_units(const SweepEngines& engines, Shard shard, const RunOptions& options,
                  Checkpoint* checkpoint, const std::function<void(const Replicate&)>& take);

}  // namespace ktm
