#include "analysis/queueing/selection.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "analysis/groups.hpp"
#include "ktm/analysis/queueing.hpp"
#include "numerics/numerics.hpp"

namespace ktm::analysis {

// Such a draw is a race of exponential clocks that run at the weights. So one integral over the
// group's own clock takes the place of a sum over every order of the others.
double chance_of_turn(std::span<const double> weights, std::span<const double> takes,
                      std::size_t group) {
  constexpr double negligible_time = 40;
  const double own = weights[group];
  if (own == 0) return 0;
  const auto still_free = [&](double time) {
    double chance = std::exp(-time);
    for (std::size_t other = 0; other < weights.size(); ++other) {
      if (other != group) chance *= 1 + takes[other] * std::expm1(-time * weights[other] / own);
    }
    return chance;
  };
  return integrate_outwards(still_free, own / std::accumulate(weights.begin(), weights.end(), 0.0),
                            std::numeric_limits<double>::infinity(),
                            [](double time) { return time > negligible_time; });
}

ByRaceAndType suitable_shares(const Rates& rates) {
  const ByBloodType kidneys = by_blood_type(rates.kidneys);
  ByRaceAndType shares(rates.races.size());
  for (std::size_t race = 0; race < shares.size(); ++race) {
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      for (std::size_t donor = 0; donor < shares.size() && kidneys[type] > 0; ++donor) {
        const double suits = rates.suitability.empty() ? 1 : rates.suitability[race][donor];
        shares[race][type] += suits * rates.kidneys[donor][type] / kidneys[type];
      }
    }
  }
  return shares;
}

ByRaceAndType selection_probabilities(const Rates& rates) {
  const ByRaceAndType population = population_shares(rates);
  const ByRaceAndType suitable = suitable_shares(rates);
  const std::size_t race_count = rates.races.size();
  ByRaceAndType selection(race_count);
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    std::vector<double> weights;
    std::vector<double> takes;
    for (std::size_t race = 0; race < race_count; ++race) {
      weights.push_back(population[race][type]);
      takes.push_back(suitable[race][type]);
    }
    double taken = 0;
    for (std::size_t race = 0; race < race_count; ++race) {
      selection[race][type] = takes[race] * chance_of_turn(weights, takes, race);
      taken += selection[race][type];
    }
    // The kidneys that every race refuses are shared out like the others.
    if (taken == 0) continue;
    for (ByBloodType& of_race : selection) of_race[type] /= taken;
  }
  return selection;
}

std::vector<std::optional<double>> redrawn_waits(std::span<const double> candidates,
                                                 std::span<const double> selection,
                                                 double kidneys) {
  const double load = std::accumulate(candidates.begin(), candidates.end(), 0.0) / kidneys;
  std::vector<double> occupied;
  for (std::size_t race = 0; race < candidates.size(); ++race) {
    const double own = candidates[race] / kidneys;
    const double chosen = selection[race];
    // The smaller root of 5.5, in a form that holds where `chosen` is 0.
    const double b = 1 + chosen * own - (1 - chosen) * (load - own);
    occupied.push_back(2 * own / (b + std::sqrt(std::max(0.0, b * b - 4 * chosen * own))));
  }
  std::vector<std::optional<double>> waits(candidates.size());
  for (std::size_t race = 0; race < candidates.size(); ++race) {
    const double spare = kidneys * chance_of_turn(selection, occupied, race) - candidates[race];
    if (spare > 0) waits[race] = 1 / spare + 1 / kidneys;
  }
  return waits;
}

}  // namespace ktm::analysis
