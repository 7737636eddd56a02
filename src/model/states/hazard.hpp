#pragma once

#include <vector>

#include "ktm/model/model.hpp"

namespace ktm {

// A piecewise constant hazard over months of age, or months since a transplant.
class Hazard {
 public:
  explicit Hazard(const HazardSteps& steps);

  // The integral of the hazard from 0.
  double cumulative(double months) const;

  // When the integral first passes `total`: infinity if it never does.
  double inverse(double total) const;

 private:
  std::vector<double> from_months_;
  std::vector<double> rate_per_month_;
  std::vector<double> cumulative_;  // at each step's start
};

// A hazard by age that may also change with the time spent in a state. All times are months on the
// study's clock: `born` is the person's birth, and `since` the start of the stay.
class StayHazard {
 public:
  explicit StayHazard(const HazardSteps& steps);

  // The integral of the hazard.
  double between(double born, double since, double from, double to) const;

  // When the integral from `now` reaches the budget: infinity if it never does.
  double month_when_spent(double born, double since, double now, double budget) const;

 private:
  struct Band {
    double until_months_in_state;
    Hazard by_age;
  };
  std::vector<Band> bands_;
};

// Whether the hazard changes with the time spent in a state.
bool goes_by_time_in_state(const Stratified<HazardSteps>& rates);

// The yearly rate at the oldest age and the longest stay.
double last_rate(const HazardSteps& steps);

}  // namespace ktm
