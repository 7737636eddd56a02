#include <doctest/doctest.h>

#include <numeric>

#include "analysis/groups.hpp"
#include "analysis/queueing/selection.hpp"
#include "examples.hpp"
#include "ktm/core/error.hpp"

namespace ktm::analysis {
namespace {

// Tables 3, 6 and 9 of Kremer (2017) as printed, so the shares do not quite sum to 1.
Rates kremer(double candidates) {
  const ByRaceAndType population{
      {27.5, 24.4, 6.7, 2.4}, {6.6, 3.4, 2.5, 0.6}, {2.4, 1.7, 1.5, 0.4}, {10.2, 5.6, 1.8, 0.4}};
  const std::array ill{0.4499, 0.2975, 0.0720, 0.1798};
  const std::array donating{0.6927, 0.1306, 0.0345, 0.1420};
  Rates rates;
  rates.races = {"white", "black", "asian", "hispanic"};
  rates.candidates = rates.kidneys = rates.death_rate = ByRaceAndType(4);
  for (std::size_t race = 0; race < 4; ++race) {
    rates.population.push_back(total(population[race]) / total(population));
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      const double share = population[race][type] / total(population[race]);
      rates.candidates[race][type] = candidates * ill[race] * share;
      rates.kidneys[race][type] = 1000 * donating[race] * share;
    }
  }
  rates.suitability = {{0.77, 0.52, 0.43, 0.68},
                       {0.18, 0.61, 0.08, 0.26},
                       {0.29, 0.15, 0.78, 0.30},
                       {0.58, 0.42, 0.35, 0.69}};
  return rates;
}

void check_races(const Report& report, const std::string& quantity,
                 const std::array<double, 4>& expected, double unit) {
  CAPTURE(quantity);
  const std::array races{"white", "black", "asian", "hispanic"};
  for (std::size_t race = 0; race < races.size(); ++race) {
    CHECK(value(report, quantity, "race", races[race]) == rounds_to(expected[race], unit));
  }
}

// Equation 5.1 as it is written: a sum over every order in which the groups can be drawn.
double turn_by_orders(const std::vector<double>& weights, const std::vector<double>& takes,
                      std::size_t group) {
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  double sum = 0;
  do {
    double chance = 1;
    bool before = true;
    for (std::size_t place = 0; place < order.size(); ++place) {
      double left = 0;
      for (std::size_t later = place; later < order.size(); ++later) left += weights[order[later]];
      before = before && order[place] != group;
      chance *= weights[order[place]] / left * (before ? 1 - takes[order[place]] : 1);
    }
    sum += chance;
  } while (std::ranges::next_permutation(order).found);
  return sum;
}

}  // namespace

TEST_CASE("Kremer's waits without HLA have the recalculated values") {
  const Report scarce = disparity(kremer(865), o_to_b_and_a_to_ab());
  check_races(scarce, "equal_rates_wait_ratio", {1, 1.13, 1.35, 0.87}, 0.01);
  check_races(scarce, "wait_ratio", {1, 1.63, 2.11, 0.90}, 0.01);
  CHECK(value(scarce, "share", "donor:candidate", "O:B") == rounds_to(0.056, 0.001));
  CHECK(value(scarce, "share", "donor:candidate", "A:AB") == rounds_to(0.099, 0.001));
  check_races(disparity(kremer(550), o_to_b_and_a_to_ab()), "wait_years",
              {0.0092, 0.0108, 0.0130, 0.0080}, 1e-4);
}

TEST_CASE("the shares are equation 6.10, and a queue for each race is equation 6.2") {
  const Rates rates = kremer(865);
  const Report report = disparity(rates, o_to_b_and_a_to_ab());
  const ByBloodType mu = by_blood_type(rates.kidneys);
  const ByBloodType lambda = by_blood_type(rates.candidates);
  CHECK(value(report, "share", "donor:candidate", "O:B") ==
        near((mu[0] - lambda[0] - mu[2] + lambda[2]) / (2 * mu[0])));
  CHECK(value(report, "cross_wait_years", "blood_type", "B") ==
        near(2 / (mu[0] - lambda[0] + mu[2] - lambda[2])));
  CHECK(value(report, "same_race_wait_years", "race", "asian") ==
        near(4 / (6.0 / 98.1 * (total(mu) - total(lambda)))));
}

TEST_CASE("Kremer's models with HLA have the recalculated values") {
  const Rates rates = kremer(550);
  const Report report = disparity(rates, o_to_b_and_a_to_ab());
  const std::array type_a{0.665, 0.058, 0.054, 0.223};
  for (std::size_t race = 0; race < type_a.size(); ++race) {
    CHECK(value(report, "selection_probability", "race:blood_type", rates.races[race] + ":A") ==
          rounds_to(type_a[race], 1e-3));
  }
  CHECK(value(report, "suitable_share", "race:blood_type", "black:A") == rounds_to(0.23, 0.01));
  check_races(report, "approach_1_wait_years", {0.0098, 0.0146, 0.0160, 0.0089}, 1e-4);

  CHECK(has_note(report, "under approach 2, the queue of black candidates of blood type O is"));
  CHECK_FALSE(report.find("approach_2_wait_years", "race", "black"));
  CHECK_FALSE(report.find("approach_2_wait_years"));
  const double chosen = value(report, "selection_probability", "race:blood_type", "white:O");
  CHECK(value(report, "approach_2_wait_years", "race:blood_type", "white:O") ==
        near(1 / (chosen * by_blood_type(rates.kidneys)[0] - rates.candidates[0][0])));
}

TEST_CASE("a group's turn equals the sum over every order, for any number of groups") {
  const std::vector<double> all_weights{0.3, 5, 1e-5, 0.8, 0.8, 20, 0.02};
  const std::vector<double> all_takes{0.6, 0.2, 1, 0, 0.95, 0.4, 0.7};
  for (std::ptrdiff_t count = 1; count <= 7; ++count) {
    const std::vector weights(all_weights.begin(), all_weights.begin() + count);
    const std::vector takes(all_takes.begin(), all_takes.begin() + count);
    for (std::size_t group = 0; group < weights.size(); ++group) {
      CHECK(chance_of_turn(weights, takes, group) == near(turn_by_orders(weights, takes, group)));
    }
  }
  // Among a hundred equals, a group's place is uniform.
  CHECK(chance_of_turn(std::vector(100, 1.0), std::vector(100, 0.03), 7) ==
        near((1 - std::pow(0.97, 100)) / 3));
}

TEST_CASE("the stochastic order is that of Kremer's example, and is silent where it must be") {
  // Tables 1 and 2, in the order O, A, B, AB. The third group crosses both of the others.
  Rates rates;
  rates.races = {"i", "k", "crossing"};
  rates.candidates = {{0.05, 0.60, 0.30, 0.05}, {0.40, 0.30, 0.20, 0.10}, {0, 0.7, 0, 0.3}};
  rates.kidneys = rates.candidates;
  rates.death_rate = ByRaceAndType(3);
  const ByBloodType spare{0.30, 0.10, 0.15, 0.45};
  for (std::size_t type = 0; type < blood_type_count; ++type) rates.kidneys[0][type] += spare[type];
  const Report report = disparity(rates, identical_and({}));
  CHECK(value(report, "stochastic_order", "race:against", "i:k") == 1);
  CHECK(value(report, "stochastic_order", "race:against", "k:i") == -1);
  CHECK(value(report, "stochastic_order", "race:against", "i:crossing") == 0);
  CHECK(value(report, "wait_ratio", "race", "k") < 1);
  CHECK(has_note(report, "no offers.suitability"));
}

TEST_CASE("disparity names the queue that is unstable") {
  CHECK_THROWS_WITH_AS(disparity(kremer(900), o_to_b_and_a_to_ab()),
                       doctest::Contains("the queue of blood type B is unstable"), UserError);
}

TEST_CASE("a race that no kidney suits has no wait with HLA") {
  Rates rates = kremer(550);
  rates.suitability[2] = {0, 0, 0, 0};
  const Report report = disparity(rates, o_to_b_and_a_to_ab());
  CHECK(value(report, "selection_probability", "race:blood_type", "asian:O") == 0);
  CHECK_FALSE(report.find("approach_1_wait_years", "race", "asian"));
  CHECK(has_note(report, "approach 1 gives no wait for asian candidates of blood type O"));
}

}  // namespace ktm::analysis
