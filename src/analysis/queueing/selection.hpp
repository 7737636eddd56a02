#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ktm/analysis/rates.hpp"

// Kremer's (2017) models of how HLA shares one blood type's kidneys between races.
namespace ktm::analysis {

// Groups are drawn one after another, each with a chance in proportion to its weight, and each
// would take the kidney with its own chance. Returns the chance that `group` is drawn before
// another takes it. That is the sum in equations 5.1 and 5.4, for any number of groups.
double chance_of_turn(std::span<const double> weights, std::span<const double> takes,
                      std::size_t group);

// The share of each blood type's kidneys that suit a candidate of each race: d in section 5.1.
ByRaceAndType suitable_shares(const Rates& rates);

// Approach 1 (equations 5.3-5.5): each race's wait when a kidney whose race has nobody waiting goes
// to another. The queue as a whole is stable. Nothing for a race whose wait the formula cannot
// give.
std::vector<std::optional<double>> redrawn_waits(std::span<const double> candidates,
                                                 std::span<const double> selection, double kidneys);

}  // namespace ktm::analysis
