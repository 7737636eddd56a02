#include "analysis/fluid/fluid_equity.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/fluid/fluid_allocation.hpp"
#include "analysis/fluid/fluid_optimum.hpp"
#include "analysis/fluid/fluid_risk.hpp"

namespace ktm::analysis {
namespace {

// A group's wait is its part of the list over its stays a year. A dimension's inequity is the mean
// squared difference between the waits of two of its groups, and counts once for each new
// candidate, so that beta means the same in a population of any size. Over n groups, that mean is
// 2/(n − 1) times the sum of the squared differences from the groups' mean.
Matrix inequity_rows(const FluidModel& fluid, const EquityAims& aims, const Vector& stays) {
  Matrix rows(0, fluid.cells);
  for (std::size_t i = 0; i < fluid.dimensions.size(); ++i) {
    const Matrix& members = fluid.dimensions[i].members;
    const Index groups = members.rows();
    if (groups < 2 || aims.weights[i] == 0) continue;
    const Vector by_group = (members * stays).cwiseMax(1e-6 * fluid.arrivals.sum());
    const Matrix waits = by_group.cwiseInverse().asDiagonal() * members;
    const double weight =
        aims.weights[i] * fluid.arrivals.sum() * 2 / static_cast<double>(groups - 1);
    rows.conservativeResize(rows.rows() + groups, Eigen::NoChange);
    rows.bottomRows(groups) = std::sqrt(weight) * (waits.rowwise() - waits.colwise().mean());
  }
  return rows;
}

double largest_relative_change(const FluidModel& fluid, const Vector& from, const Vector& to) {
  double largest = 0;
  for (const FluidDimension& dimension : fluid.dimensions) {
    const Vector before = dimension.members * from;
    const Vector after = dimension.members * to;
    for (Index i = 0; i < before.size(); ++i) {
      if (before[i] > 0) largest = std::max(largest, std::abs(after[i] / before[i] - 1));
    }
  }
  return largest;
}

// Q times the list, as a vector over all classes.
Vector times_q(const FluidModel& fluid, const Matrix& inequity, const Vector& list) {
  const Vector by_cell = inequity.transpose() * (inequity * list);
  Vector result = Vector::Zero(fluid.classes());
  result.tail(fluid.waiting_classes()) = by_cell.replicate(2, 1);
  return result;
}

// From the worth of a member of each class to what a transplant adds (5.96), as an EquityTable's
// state.
Vector state_of(const FluidModel& fluid, const std::vector<std::vector<double>>& fit,
                const Eigen::Ref<const Vector>& worth) {
  Vector state = Vector::Zero(static_cast<Index>(fit.size()) * fluid.cells);
  for (Index i = 0; i < state.size(); ++i) {
    const Index cell = i % fluid.cells;
    const std::vector<double>& weights = fit[i / fluid.cells];
    for (std::size_t index = 0; index < weights.size(); ++index) {
      state[i] += weights[index] *
                  (worth[fluid.graft_class(cell, index)] - worth[fluid.graft_classes() + cell]);
    }
  }
  return state;
}

}  // namespace

// Q depends on the stays, and they on the allocation (5.60). The stays start from a lottery's, and
// move towards those of each optimum in turn.
Balance find_balance(const FluidModel& fluid, const BloodRule& rule, const EquityAims& aims) {
  const auto stays_under = [&](const Vector& allocation) {
    return fluid.stays_ended(fluid.steady_state(allocation), allocation);
  };
  Policy lottery;
  lottery.blood_rule = rule;
  const Vector by_lot = steady_allocation(fluid, pools_of(fluid, lottery)).transplants;
  Vector stays = stays_under(by_lot);
  Balance balance{inequity_rows(fluid, aims, stays)};
  balance.usual_list_size = fluid.waiting_by_cell(fluid.steady_state(by_lot)).sum();
  int rounds_left = 8;
  const auto revise = [&](const Vector& allocation) {
    const Vector next = stays_under(allocation);
    if (rounds_left-- == 0 || largest_relative_change(fluid, stays, next) < 0.01) return false;
    stays = (stays + next) / 2;
    balance.inequity = inequity_rows(fluid, aims, stays);
    return true;
  };
  balance.allocation = balanced_allocation(fluid, rule, aims.beta, balance.inequity, revise);
  return balance;
}

EquityTable equity_table(const FluidModel& fluid, const GraftModel& graft, const Balance& balance) {
  constexpr std::size_t most_powers = 4;
  const RiskScale scale(graft, 8);
  std::vector<double> risks;
  for (const double index : fluid.indexes) risks.push_back(scale.of(index));
  const auto fit = polynomial_fit(risks, std::vector<double>(risks.size(), 1),
                                  std::min(risks.size(), most_powers));

  // A first listing and a relisting have the same column of Q(0;∞).
  const auto bands = static_cast<Index>(fluid.ages.bands);
  Matrix per_candidate(static_cast<Index>(fit.size()) * fluid.cells, fluid.cells);
  for (Index first = 0; first < fluid.cells; first += bands) {
    Matrix q(fluid.classes(), bands);
    for (Index band = 0; band < bands; ++band) {
      q.col(band) = times_q(fluid, balance.inequity, Vector::Unit(fluid.cells, first + band));
    }
    const Matrix x = fluid.system.lyapunov_columns(fluid.graft_classes() + first, std::move(q));
    for (Index band = 0; band < bands; ++band) {
      per_candidate.col(first + band) = -2 * state_of(fluid, fit, x.col(band));
    }
  }
  if (const double largest = per_candidate.cwiseAbs().maxCoeff(); largest > 0) {
    const double unit = std::ldexp(1, std::ilogb(largest) - 28);
    per_candidate = (per_candidate / unit).array().round() * unit;
  }

  const Vector list = fluid.waiting_by_cell(fluid.steady_state(balance.allocation));
  const Vector worth = -2 * fluid.system.lifetime_value(times_q(fluid, balance.inequity, list));
  const Vector empty = state_of(fluid, fit, worth) - per_candidate * list;
  return {fluid.races,
          fluid.ages,
          static_cast<std::size_t>(fluid.cells),
          scale.table,
          {empty.begin(), empty.end()},
          {per_candidate.data(), per_candidate.data() + per_candidate.size()},
          balance.usual_list_size};
}

}  // namespace ktm::analysis
