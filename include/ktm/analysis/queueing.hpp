#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "ktm/analysis/rates.hpp"
#include "ktm/analysis/report.hpp"
#include "ktm/policy/policy.hpp"

// The steady states of the queueing models, which docs/queueing-models.md describes. A wait is the
// whole time on the list. Each function throws a UserError where its model has no answer at all.
namespace ktm::analysis {

// For waits in days, as van de Klundert et al. count them.
inline constexpr double days_per_year = 365;

// Kidneys a year from each donor type to each candidate type.
using Flows = std::array<ByBloodType, donor_type_count>;

// The kidneys a year of each donor type.
std::array<double, donor_type_count> kidneys_by_donor_type(const Rates& rates);

// Zenios (1996), chapter 4: a queue for each blood type, which candidates leave by transplant or
// by death. The queues get the kidneys of the flows, or without any, those of their own type.
Report reneging(const Rates& rates, const std::optional<Flows>& flows = std::nullopt);

// Stanford et al. (2014): stable queues without deaths, and the shares of kidneys that make the
// waits of paired types equal. Every type may also receive its own kidneys.
Report cross_transplant(const Rates& rates, const BloodRule& pairs);

struct CrossShares {
  Flows flows{};
  std::vector<std::string> unmet;  // why paired types still wait unequally
};

// The flows behind those shares, with every root solved again. Where the paired waits cannot be
// equal, they come as close as they can.
CrossShares cross_shares(const Rates& rates, const BloodRule& pairs);

// By Stanford's formula, in which each root stays as it was. Nothing unless every queue is stable
// on its own kidneys.
std::optional<Flows> fixed_root_flows(const Rates& rates, const BloodRule& pairs);

// Kremer (2017): waits by race in stable queues without deaths, with and without HLA.
Report disparity(const Rates& rates, const BloodRule& cross_pairs);

// The chance that a kidney of each blood type is meant for each race (Kremer's equation 5.2).
ByRaceAndType selection_probabilities(const Rates& rates);

// Van de Klundert et al. (2022): the allocation that uses every kidney that it can, and raises the
// lowest transplant probability as far as it will go, then the next lowest, and so on.
Report equitable_flow(const Rates& rates, const BloodRule& pairs);

// Its flows: of all that are equally fair, one with the fewest non-identical transplants.
Flows equitable_flows(const Rates& rates, const BloodRule& pairs);

}  // namespace ktm::analysis
