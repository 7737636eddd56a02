#pragma once

#include <cstddef>
#include <vector>

#include "expr/graph.hpp"
#include "ktm/model/model.hpp"

namespace ktm::analysis {

// The risk of a prognostic index: the chance that the graft fails before an exponential time, less
// a half. What a graft is worth is close to a polynomial in it, for every index.
struct RiskScale {
  // Beyond this distance from the centre, the risk no longer changes.
  static constexpr double reach = 8;

  RiskScale(const GraftModel& graft, double mean_years);

  double of(double prognostic_index) const;

  double centre = 0;  // the index whose risk is 0
  expr::Table table;
};

// By power and then point: what turns values at these risks into the coefficients of the
// polynomial that fits them best. A point's error counts times its weight.
std::vector<std::vector<double>> polynomial_fit(const std::vector<double>& risks,
                                                const std::vector<double>& weights,
                                                std::size_t powers);

}  // namespace ktm::analysis
