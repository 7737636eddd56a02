#include "analysis/queueing/cross_shares.hpp"

#include <fmt/format.h>

#include <cmath>

#include "analysis/groups.hpp"
#include "analysis/queueing/fair_flow.hpp"
#include "analysis/queueing/renewal_queue.hpp"
#include "ktm/core/error.hpp"

namespace ktm::analysis {
namespace {

// The kidneys a year that give a type a speed.
using SpeedNeed = std::function<double(std::size_t type, double speed)>;

// The pairs, and every type's own.
BloodRule with_identical(BloodRule pairs) {
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    pairs[donor].set(main_type(donor));
  }
  return pairs;
}

// Makes the slowest queue as fast as it can be, then the next slowest, and so on.
Flows fastest_flows(const Rates& rates, const BloodRule& pairs, const SpeedNeed& need) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  BloodTypes waiting;
  for (std::size_t type = 0; type < blood_type_count; ++type) waiting[type] = candidates[type] > 0;
  // Up to level 1 a queue only comes closer to being stable. Beyond it, it gains speed.
  const auto at_level = [&](std::size_t type, double level) {
    return level <= 1 ? level * need(type, 0) : need(type, (level - 1) * total(candidates));
  };
  const Supply supply = kidneys_by_donor_type(rates);
  const BloodRule permitted = with_identical(pairs);
  ByBloodType demand = fairest_levels(supply, permitted, waiting, at_level);
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (waiting[type]) demand[type] = at_level(type, demand[type]);
  }
  return cheapest_flows(supply, permitted, demand);
}

void require_stable(const Rates& rates, const ByBloodType& kidneys, const Speeds& speeds) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  BloodTypes unstable;
  double arriving = 0;
  double reaching = 0;
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (candidates[type] == 0 || speeds[type]) continue;
    unstable.set(type);
    arriving += candidates[type];
    reaching += kidneys[type];
  }
  if (unstable.none()) return;
  throw UserError(unstable_queue(name_types(unstable), arriving, reaching) +
                  ", even with every cross-transplant that the pairs permit. This model has no "
                  "deaths; for a list that is short of kidneys, use reneging or equitable-flow");
}

}  // namespace

Speeds speeds_of(const Rates& rates, const ByBloodType& kidneys) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  Speeds speeds;
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (candidates[type] == 0) continue;
    speeds[type] = speed_of(rates.arrivals, candidates[type], kidneys[type]);
  }
  return speeds;
}

CrossShares cross_shares(const Rates& rates, const BloodRule& pairs) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  CrossShares shares;
  shares.flows = fastest_flows(rates, pairs, [&](std::size_t type, double speed) {
    return kidneys_for_speed(rates.arrivals, candidates[type], speed);
  });
  const ByBloodType kidneys = received(shares.flows);
  const Speeds speeds = speeds_of(rates, kidneys);
  require_stable(rates, kidneys, speeds);

  std::array<BloodTypes, blood_type_count> gives_to;
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    gives_to[main_type(donor)] |= pairs[donor];
  }
  for (std::size_t from = 0; from < blood_type_count; ++from) {
    for (std::size_t to = 0; to < blood_type_count; ++to) {
      const std::optional<double> giver = speeds[from];
      const std::optional<double> taker = speeds[to];
      if (!gives_to[from][to] || !giver || !taker) continue;
      if (std::abs(*giver - *taker) <= 1e-10 * total(kidneys)) continue;
      shares.unmet.push_back(fmt::format(
          "no share of {0} kidneys gives blood types {0} and {1} equal waits: with {2}, {0} waits "
          "{3:.4g} years and {1} {4:.4g}",
          blood_type_labels()[from], blood_type_labels()[to],
          *giver < *taker ? "none of them" : "all that may go", 1 / *giver, 1 / *taker));
    }
  }
  return shares;
}

std::optional<Flows> fixed_root_flows(const Rates& rates, const BloodRule& pairs) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  const ByBloodType kidneys = by_blood_type(rates.kidneys);
  const Speeds speeds = speeds_of(rates, kidneys);
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (candidates[type] > 0 && !speeds[type]) return std::nullopt;
  }
  return fastest_flows(rates, pairs, [&](std::size_t type, double speed) {
    return kidneys[type] + speed - speeds[type].value_or(0);
  });
}

}  // namespace ktm::analysis
