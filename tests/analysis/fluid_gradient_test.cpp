// The dynamic priority index, against differences of a value function that is integrated step by
// step.
#include <doctest/doctest.h>

#include "analysis/fluid/fluid_equity.hpp"
#include "fluid_examples.hpp"

namespace ktm::analysis {
namespace {

// Ageing, relisting, two phases and two kinds of graft. Many classes share a rate, so A has no
// basis of eigenvectors.
Scenario intricate(const test::TempFolder& folder) {
  return test::two_race_fluid(
      {"graft.relist=0.7", "candidates.age={from: 60, to: 80}",
       "candidates.blood_type={O: 0.6, A: 0.4}", "donors.blood_type={O: 0.5, A: 0.5}",
       "graft.death_rate=0.1",
       "waitlist.death_rate=" + folder.write("deaths.csv",
                                             "race,age_from,death_rate\nfrail,0,0.2\nfrail,70,0.3\n"
                                             "hardy,0,0.15\nhardy,75,0.25\n"),
       "graft.baseline=" + folder.write("baseline.csv", "day,survival\n0,1\n400,0.8\n800,0.7\n"),
       "graft.prognostic_index=" +
           folder.write("cox.csv",
                        "variable,level,coefficient\ncandidate.prior_transplants > 0,true,0.6\n")});
}

struct Value {
  double qalys = 0;
  double equity = 0;
};

// Equation 5.83 over 150 years, by Simpson's rule.
Value value_of(const FluidModel& fluid, const Balance& balance, Vector state) {
  constexpr int steps = 1200;
  constexpr double years = 150.0 / steps;
  const Vector inflow = fluid.arrivals + fluid.transplants * balance.allocation;
  Value value;
  for (int step = 0; step <= steps; ++step) {
    const double inner = step % 2 == 1 ? 4 : 2;
    const double weight = (step == 0 || step == steps ? 1 : inner) * years / 3;
    value.qalys += weight * fluid.quality.dot(state);
    value.equity -=
        weight * balance.inequity.lazyProduct(fluid.waiting_by_cell(state)).squaredNorm();
    state = fluid.system.advance(state, inflow, years);
  }
  return value;
}

TEST_CASE("the analytic gradient of the value function equals a numerical one") {
  const test::TempFolder folder;
  const Scenario scenario = intricate(folder);
  const FluidModel fluid(scenario.model, scenario.valuation);
  REQUIRE(fluid.indexes.size() == 2);
  const Balance balance = find_balance(fluid, identical_blood_rule(), {.beta = 0.8});
  const EquityTable table = equity_table(fluid, scenario.model.graft, balance);

  // A list far from the balance, with some of every class.
  Vector state = fluid.steady_state(balance.allocation);
  std::vector<double> coefficients = table.state_of_empty_list;
  for (Index k = 0; k < fluid.waiting_classes(); ++k) {
    const auto count = static_cast<double>(k * k % 7);
    state[fluid.graft_classes() + k] = count;
    table.add(k % fluid.cells, count, coefficients);
  }

  const Vector worth = fluid.system.lifetime_value(fluid.quality);
  for (const std::size_t cell : {table.cell(0, 0, 0, 61), table.cell(0, 1, 1, 72)}) {
    for (const std::size_t index : {0, 1}) {
      // One transplant: a first listing gets a first graft, and a relisting a later one.
      const Vector change = fluid.transplants.col(static_cast<Index>(cell + index * table.cells));
      const Value more = value_of(fluid, balance, state + change);
      const Value fewer = value_of(fluid, balance, state - change);
      const double equity = (more.equity - fewer.equity) / 2;
      CHECK(std::abs(equity) > 1);
      CHECK(table.gain_at(coefficients, cell, fluid.indexes[index]) ==
            doctest::Approx(equity).epsilon(1e-5));
      CHECK(worth.dot(change) == doctest::Approx((more.qalys - fewer.qalys) / 2).epsilon(1e-5));
    }
  }
}

TEST_CASE("Q(0;∞) solves its equation, also where A cannot be diagonalised") {
  const FluidSystem system(Vector::Constant(3, 0.25), {{0, 1, 0.5}, {0, 2, 0.25}, {1, 2, 0.75}});
  Matrix q(3, 3);
  q << 2, -1, 0.5, -1, 3, 1, 0.5, 1, 4;
  const Matrix x = system.lyapunov_columns(0, q);
  const Matrix a = system.matrix();
  CHECK((a.transpose().lazyProduct(x) + x.lazyProduct(a) - q).norm() < 1e-12);
}

}  // namespace
}  // namespace ktm::analysis
