#include "analysis/fluid/fluid_system.hpp"

#include <cmath>
#include <stdexcept>

namespace ktm::analysis {

FluidSystem::FluidSystem(const Vector& exit_rates, const std::vector<Flow>& flows)
    : matrix_(exit_rates.size(), exit_rates.size()) {
  Vector leaving = exit_rates;
  std::vector<Eigen::Triplet<double, Index>> entries;
  for (const Flow& flow : flows) {
    if (flow.to <= flow.from) throw std::logic_error("a flow leads to an earlier class");
    leaving[flow.from] += flow.rate;
    entries.emplace_back(flow.to, flow.from, -flow.rate);
  }
  if (leaving.minCoeff() <= 0) throw std::logic_error("a class has no way out");
  for (Index k = 0; k < leaving.size(); ++k) entries.emplace_back(k, k, leaving[k]);
  matrix_.setFromTriplets(entries.begin(), entries.end());
  fastest_rate_ = leaving.maxCoeff();
}

Vector FluidSystem::fixed_point(Vector inflow) const {
  matrix_.triangularView<Eigen::Lower>().solveInPlace(inflow);
  return inflow;
}

// The exponential's series, over steps short enough for its terms to shrink.
Vector FluidSystem::advance(Vector state, const Vector& inflow, double years) const {
  const auto steps = static_cast<int>(std::ceil(years * fastest_rate_));
  for (int step = 0; step < steps; ++step) {
    const double length = years / steps;
    Vector term = length * (inflow - matrix_ * state);
    const double negligible = 1e-13 * (state.lpNorm<1>() + term.lpNorm<1>());
    for (int order = 2; term.lpNorm<1>() > negligible; ++order) {
      state += term;
      term = matrix_ * term;
      term *= -length / order;
    }
  }
  return state;
}

Vector FluidSystem::lifetime_value(Vector reward) const {
  matrix_.transpose().triangularView<Eigen::Upper>().solveInPlace(reward);
  return reward;
}

// Back substitution, as in Bartels and Stewart (1972).
Matrix FluidSystem::lyapunov_columns(Index first, Matrix columns) const {
  const Vector diagonal = matrix_.diagonal();
  SparseMatrix shifted = matrix_;
  for (Index column = columns.cols(); column-- > 0;) {
    const Index own = first + column;
    Vector solved = columns.col(column);
    for (SparseMatrix::InnerIterator entry(matrix_, own); entry; ++entry) {
      if (entry.row() >= first + columns.cols())
        throw std::logic_error("a flow leaves the columns");
      if (entry.row() != own) solved -= entry.value() * columns.col(entry.row() - first);
    }
    shifted.diagonal() = diagonal.array() + diagonal[own];
    shifted.transpose().triangularView<Eigen::Upper>().solveInPlace(solved);
    columns.col(column) = solved;
  }
  return columns;
}

}  // namespace ktm::analysis
