#pragma once

#include <array>
#include <cstddef>
#include <functional>

#include "ktm/analysis/queueing.hpp"

// Shares kidneys between blood types on a graph of permitted pairs.
namespace ktm::analysis {

using Supply = std::array<double, donor_type_count>;

// The kidneys a year that bring a candidate type to a level of service. It is 0 at level 0, and
// rises continuously without bound.
using Need = std::function<double(std::size_t type, double level)>;

// The level of each of `types` when the lowest is as high as it can be, then the next lowest, and
// so on: algorithm 1 of van de Klundert et al. (2022), for any graph and any measure of service.
ByBloodType fairest_levels(const Supply& supply, const BloodRule& pairs, const BloodTypes& types,
                           const Need& need);

// Flows that meet as much of the demand as they can, with the fewest non-identical transplants.
Flows cheapest_flows(const Supply& supply, const BloodRule& pairs, const ByBloodType& demand);

}  // namespace ktm::analysis
