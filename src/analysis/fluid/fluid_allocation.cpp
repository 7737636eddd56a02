#include "analysis/fluid/fluid_allocation.hpp"

#include <algorithm>
#include <limits>
#include <numeric>
#include <utility>

namespace ktm::analysis {
namespace {

void add_pool(const FluidModel& fluid, double kidneys, BloodTypes types,
              std::optional<std::size_t> race, std::vector<Pool>& pools) {
  if (kidneys <= 0) return;
  Vector members(fluid.waiting_classes());
  for (Index waiting = 0; waiting < members.size(); ++waiting) {
    const FluidModel::Stratum cell = fluid.cell_of(waiting);
    members[waiting] = types[cell.blood_type] && race.value_or(cell.race) == cell.race ? 1 : 0;
  }
  pools.push_back({kidneys, std::move(members)});
}

// Every grade of kidney goes to the same people.
Vector over_grades(const FluidModel& fluid, const Vector& transplants) {
  return transplants.replicate(fluid.grades, 1) / static_cast<double>(fluid.grades);
}

}  // namespace

std::vector<Pool> pools_of(const FluidModel& fluid, const Policy& policy) {
  std::vector<Pool> pools;
  const auto add = [&](double kidneys, BloodTypes types, std::size_t drawn_type) {
    if (!policy.selection) return add_pool(fluid, kidneys, types, std::nullopt, pools);
    const std::vector<ByBloodType>& weights = policy.selection->weights;
    double whole = 0;
    for (const ByBloodType& weight : weights) whole += weight[drawn_type];
    for (std::size_t race = 0; race < weights.size() && whole > 0; ++race) {
      add_pool(fluid, kidneys * weights[race][drawn_type] / whole, types, race, pools);
    }
  };
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    const ByBloodType& shares = policy.blood_shares.values[donor];
    const BloodTypes permitted = policy.blood_rule[donor];
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      add(fluid.kidneys[donor] * shares[type], permitted & BloodTypes().set(type), type);
    }
    const double open = 1 - std::accumulate(shares.begin(), shares.end(), 0.0);
    if (open > 1e-9) add(fluid.kidneys[donor] * open, permitted, main_type(donor));
  }
  return pools;
}

// Each round takes the chances of a transplant from the last round's list, and finds the list that
// they would leave.
SteadyAllocation steady_allocation(const FluidModel& fluid, const std::vector<Pool>& pools) {
  constexpr double at_once = 1e12;  // the yearly rate where there are kidneys to spare
  constexpr int most_rounds = 50'000;
  const Index classes = fluid.waiting_classes();
  const Vector arrivals = fluid.arrivals.tail(classes);
  SparseMatrix leaving = fluid.system.matrix().bottomRightCorner(classes, classes);
  const Vector untreated = leaving.diagonal();
  Vector rates = Vector::Zero(classes);
  Vector list = rates;
  Vector transplants = rates;
  double change = 0;
  for (int round = 0; round < most_rounds; ++round) {
    Vector next = arrivals + fluid.relistings * over_grades(fluid, transplants);
    leaving.diagonal() = untreated + rates;
    leaving.triangularView<Eigen::Lower>().solveInPlace(next);
    change = (next - list).lpNorm<1>() + (rates.cwiseProduct(next) - transplants).lpNorm<1>();
    list = next;
    transplants = rates.cwiseProduct(list);
    if (change <= 1e-13 * (list.sum() + arrivals.sum())) break;
    rates.setZero();
    for (const Pool& pool : pools) {
      const double waiting = pool.members.dot(list);
      if (waiting > 0) rates += std::min(pool.kidneys / waiting, at_once) * pool.members;
    }
  }
  return {over_grades(fluid, transplants), change <= 1e-11 * (list.sum() + arrivals.sum())};
}

Trajectory::Trajectory(const FluidModel& fluid, std::vector<Pool> pools, double list_size)
    : fluid_(&fluid),
      pools_(std::move(pools)),
      state_(fluid.arrivals * (list_size / fluid.arrivals.sum())) {
  restart_totals();
}

void Trajectory::restart_totals() {
  person_years_ = Vector::Zero(fluid_->classes());
  transplants_ = Vector::Zero(fluid_->transplants.cols());
}

// Offering half of the month's kidneys at its start, and the rest at its end, tells who gets them,
// to the second order. The month then runs again with those transplants spread over it, so that
// nobody waits while kidneys are to spare.
void Trajectory::run_month(double arrival_ratio) {
  constexpr double years = 1 / months_per_year;
  const Vector arrivals = arrival_ratio * fluid_->arrivals;
  std::vector<Stock> stocks;
  for (const Pool& pool : pools_) stocks.push_back({pool.kidneys * years});
  Vector trial = state_;
  Vector allocation = transplant(trial, stocks, 0.5);
  trial = fluid_->system.advance(trial, arrivals, years);
  allocation += transplant(trial, stocks, 1);

  person_years_ += years / 2 * state_;
  state_ =
      fluid_->system.advance(state_, arrivals + fluid_->transplants * allocation / years, years);
  allocation += undo_excess(state_, stocks);
  transplants_ += allocation + transplant(state_, stocks, 1);
  person_years_ += years / 2 * state_;
}

// Offers a share of each pool's kidneys.
Vector Trajectory::transplant(Vector& state, std::vector<Stock>& stocks, double share) const {
  const Vector list = state.tail(fluid_->waiting_classes());
  Vector chances = Vector::Zero(list.size());
  for (std::size_t i = 0; i < pools_.size(); ++i) {
    const double waiting = pools_[i].members.dot(list);
    const double offered = std::min(share * stocks[i].kidneys, waiting);
    stocks[i] = {stocks[i].kidneys - offered, offered > 0 ? offered / waiting : 0};
    chances += stocks[i].chance * pools_[i].members;
  }
  Vector allocation = over_grades(*fluid_, chances.cwiseMin(1).cwiseProduct(list));
  state = (state + fluid_->transplants * allocation).cwiseMax(0);
  return allocation;
}

// A class that has given up more patients than it had gets them back, and its pools the kidneys.
Vector Trajectory::undo_excess(Vector& state, std::vector<Stock>& stocks) const {
  const Vector excess = -state.tail(fluid_->waiting_classes()).cwiseMin(0);
  Vector chances = Vector::Constant(excess.size(), std::numeric_limits<double>::epsilon());
  for (std::size_t i = 0; i < pools_.size(); ++i) chances += stocks[i].chance * pools_[i].members;
  for (std::size_t i = 0; i < pools_.size(); ++i)
    stocks[i].kidneys += stocks[i].chance * pools_[i].members.dot(excess.cwiseQuotient(chances));
  Vector allocation = over_grades(*fluid_, -excess);
  state = (state + fluid_->transplants * allocation).cwiseMax(0);
  return allocation;
}

}  // namespace ktm::analysis
