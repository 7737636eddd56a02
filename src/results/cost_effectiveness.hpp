#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ktm/results/results.hpp"
#include "results/contrasts.hpp"

// What a policy's QALYs cost, against a baseline.
namespace ktm {

// The two metrics that are weighed against each other.
struct CostBasis {
  std::string cost;
  std::string qalys;
  bool is_lifetime = false;
  bool cost_is_discounted = false;
  bool qalys_are_discounted = false;
};

// Lifetime figures if the results have them, and each discounted if they have that. Nothing if the
// study had no costs.
std::optional<CostBasis> cost_basis(const Layout& layout);

// A ratio of two means, with Fieller's (1954) interval. What is undefined is NaN.
struct Ratio {
  double value = 0;
  Ends interval;   // infinite when the denominator's own interval includes 0
  Ends ruled_out;  // the values, if any, that such an unbounded interval does not hold
};

// The two are paired by replicate, and have no missing values.
Ratio ratio_of_means(std::span<const double> numerators, std::span<const double> denominators,
                     double confidence = 0.95);

struct CostEffectiveness {
  // Paired differences from the baseline.
  Estimate qalys;
  Estimate cost;

  // Such as "better and cheaper". A part that its interval leaves in doubt has "perhaps" before it.
  std::string verdict;

  // The cost of each QALY gained, or the saving for each QALY lost. Where there is nothing to trade
  // off, the ratio would be negative and mean nothing, so it is NaN.
  Ratio cost_per_qaly;

  // The QALYs gained at the threshold's price, less the added cost. It needs a threshold.
  Estimate net_benefit;
};

// From each replicate's differences. `threshold` is what one QALY is worth.
CostEffectiveness weigh(std::span<const double> added_cost, std::span<const double> added_qalys,
                        std::optional<double> threshold);

struct CostEffectivenessRow : CostEffectiveness {
  std::string point;
  std::string policy;
};

// By point, then policy, without the baseline. Throws UserError for an unknown baseline.
std::vector<CostEffectivenessRow> cost_effectiveness(const Results& results, const CostBasis& basis,
                                                     const std::string& baseline,
                                                     std::optional<double> threshold);

}  // namespace ktm
