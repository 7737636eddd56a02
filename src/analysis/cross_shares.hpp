#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "ktm/analysis/queueing.hpp"

// The cross-transplants that make waits equal, which Stanford et al. and Kremer have in common.
namespace ktm::analysis {

// One over the mean wait of each type; nothing without candidates, or in an unstable queue.
using Speeds = std::array<std::optional<double>, blood_type_count>;
Speeds speeds_of(const Rates& rates, const ByBloodType& kidneys);

struct CrossShares {
  Flows flows{};
  std::vector<std::string> unmet;  // why paired types still wait unequally
};

// Solves for every root again. Where the paired waits cannot be equal, they come as close as they
// can. Throws a UserError if a queue stays unstable.
CrossShares cross_shares(const Rates& rates, const BloodPairs& pairs);

// Stanford's formula, in which a queue's speed moves by just the kidneys that it gains or loses.
// Nothing unless every queue is stable on its own kidneys.
std::optional<Flows> fixed_root_flows(const Rates& rates, const BloodPairs& pairs);

}  // namespace ktm::analysis
