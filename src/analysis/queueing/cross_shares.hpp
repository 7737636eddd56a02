#pragma once

#include <array>
#include <optional>

#include "ktm/analysis/queueing.hpp"

// The cross-transplants that make waits equal, which Stanford et al. and Kremer have in common.
namespace ktm::analysis {

// One over the mean wait of each type; nothing without candidates, or in an unstable queue.
using Speeds = std::array<std::optional<double>, blood_type_count>;
Speeds speeds_of(const Rates& rates, const ByBloodType& kidneys);

}  // namespace ktm::analysis
