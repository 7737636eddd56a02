#include "analysis/fluid/fluid_risk.hpp"

#include <Eigen/QR>
#include <cmath>

namespace ktm::analysis {
namespace {

double failure_chance(const GraftModel& graft, double prognostic_index, double mean_years) {
  const HazardSteps& steps = graft.baseline;
  const double ratio = std::exp(prognostic_index - graft.baseline_index);
  double chance = 0;
  double reached = 1;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    const double failing = ratio * steps[i].rate_per_year;
    const double ending = failing + 1 / mean_years;
    const double from = i == 0 ? 0 : steps[i].from_years;
    const double passes =
        i + 1 < steps.size() ? std::exp(-ending * (steps[i + 1].from_years - from)) : 0;
    chance += reached * (1 - passes) * failing / ending;
    reached *= passes;
  }
  return chance;
}

}  // namespace

RiskScale::RiskScale(const GraftModel& graft, double mean_years) : centre(graft.baseline_index) {
  for (int halvings = 0; halvings < 12; ++halvings) {
    const double step = std::ldexp(32, -halvings);
    centre += failure_chance(graft, centre, mean_years) < 0.5 ? step : -step;
  }
  constexpr int points_per_side = 64;
  for (int point = -points_per_side; point <= points_per_side; ++point) {
    table.breaks.push_back(centre + reach * point / points_per_side);
    table.values.push_back(failure_chance(graft, table.breaks.back(), mean_years) - 0.5);
  }
}

double RiskScale::of(double prognostic_index) const {
  return expr::apply(expr::Op::linear, prognostic_index, table);
}

std::vector<std::vector<double>> polynomial_fit(const std::vector<double>& risks,
                                                const std::vector<double>& weights,
                                                std::size_t powers) {
  const auto points = static_cast<Eigen::Index>(risks.size());
  Eigen::MatrixXd design(points, static_cast<Eigen::Index>(powers));
  for (Eigen::Index point = 0; point < points; ++point) {
    for (Eigen::Index power = 0; power < design.cols(); ++power) {
      design(point, power) = weights[point] * std::pow(risks[point], power);
    }
  }
  const Eigen::ColPivHouseholderQR<Eigen::MatrixXd> factors(design);
  std::vector<std::vector<double>> fit(powers);
  for (Eigen::Index point = 0; point < points; ++point) {
    Eigen::VectorXd values = Eigen::VectorXd::Zero(points);
    values[point] = weights[point];
    const Eigen::VectorXd coefficients = factors.solve(values);
    for (Eigen::Index power = 0; power < design.cols(); ++power) {
      fit[power].push_back(coefficients[power]);
    }
  }
  return fit;
}

}  // namespace ktm::analysis
