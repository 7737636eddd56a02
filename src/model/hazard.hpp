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

}  // namespace ktm
