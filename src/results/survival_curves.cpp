#include "results/survival_curves.hpp"

#include <limits>

namespace ktm {
namespace {

struct RiskSet {
  double at_risk = 0;
  double survival = 1;
  double event_free = 1;
  double competing_incidence = 0;
  double last_month = -1;

  // One at a time, tied events give the same product as they do together.
  void end_one(SurvivalCurves::End end, double months) {
    last_month = months;
    if (end != SurvivalCurves::End::censored) {
      const double share = 1 / at_risk;
      if (end == SurvivalCurves::End::event) {
        survival *= 1 - share;
      } else if (end == SurvivalCurves::End::competing_event) {
        competing_incidence += event_free * share;
      }
      event_free *= 1 - share;
    }
    --at_risk;
  }
};

}  // namespace

void SurvivalCurves::add(const Grouping::Membership& groups, double months, End end) {
  for (const Grouping::Index group : groups) ++followed_[group];
  if (months <= survival_years[horizons_ - 1] * months_per_year)
    spells_.add({.groups = groups, .kind = static_cast<std::uint8_t>(end), .value = months});
}

std::vector<SurvivalCurves::Estimates> SurvivalCurves::estimate() {
  constexpr double not_followed = std::numeric_limits<double>::quiet_NaN();
  spells_.sort();
  std::vector<RiskSet> curves;
  for (const std::int64_t count : followed_) curves.push_back({static_cast<double>(count)});

  std::vector<Estimates> result(curves.size());
  std::size_t next = 0;
  for (std::size_t i = 0; i < horizons_; ++i) {
    const double months = survival_years[i] * months_per_year;
    for (; next < spells_.size() && spells_[next].value <= months; ++next) {
      const GroupedValue spell = spells_[next];
      for (const Grouping::Index group : spell.groups)
        curves[group].end_one(static_cast<End>(spell.kind), spell.value);
    }
    for (std::size_t group = 0; group < curves.size(); ++group) {
      const RiskSet& curve = curves[group];
      const bool followed = curve.at_risk > 0 || curve.last_month == months;
      // A curve that fell to 0 with its last patient would be kept where one that ended censored is
      // not, and pull the mean over replicates down.
      result[group].survival[i] = followed ? curve.survival : not_followed;
      result[group].event_free[i] = followed ? curve.event_free : not_followed;
      result[group].has_closed[i] = curve.event_free == 0;
      result[group].competing_incidence[i] =
          followed || curve.event_free == 0 ? curve.competing_incidence : not_followed;
    }
  }
  return result;
}

}  // namespace ktm
