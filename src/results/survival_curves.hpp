#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "results/grouped_values.hpp"

namespace ktm {

inline constexpr std::array<int, 5> survival_years{1, 2, 5, 10, 20};

// How many of those a study reports: the last two only where people are followed for life.
constexpr std::size_t survival_horizons(bool follow_up) { return follow_up ? 5 : 3; }

using AtSurvivalYears = std::array<double, survival_years.size()>;

// Collects follow-up times, and estimates each group's curves from them.
class SurvivalCurves {
 public:
  // The incidence of a competing event is estimated, and that of any other event is not.
  enum class End : std::uint8_t { event, competing_event, other_event, censored };

  struct Estimates {
    AtSurvivalYears survival{};             // Kaplan-Meier, with the other ends as censoring
    AtSurvivalYears event_free{};           // Kaplan-Meier, with every kind of event as one
    AtSurvivalYears competing_incidence{};  // Aalen-Johansen
    std::array<bool, survival_years.size()> has_closed{};  // the last one followed had an event
  };

  SurvivalCurves(std::size_t group_count, std::size_t horizons)
      : horizons_(horizons), followed_(group_count) {}

  void add(const Grouping::Membership& groups, double months, End end);

  // By group. An estimate is NaN where follow-up stopped short of its year, but for an incidence
  // that nobody is left to change.
  std::vector<Estimates> estimate();

 private:
  std::size_t horizons_;                // how many of the survival years are estimated
  GroupedValues spells_;                // those that ended by the last of them
  std::vector<std::int64_t> followed_;  // by group
};

}  // namespace ktm
