#include "model/states/survival_model.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "model/occasions.hpp"
#include "support/scenarios.hpp"

namespace ktm {

TEST_CASE("a hazard integrates and inverts step by step") {
  const Hazard hazard({{20, 0.1}, {30, 0}, {40, 0.5}});
  CHECK(hazard.cumulative(10 * 12.0) == doctest::Approx(1));
  CHECK(hazard.cumulative(35 * 12.0) == doctest::Approx(3));
  CHECK(hazard.cumulative(100 * 12.0) == doctest::Approx(33));
  CHECK(hazard.inverse(2.5) == doctest::Approx(25 * 12));
  CHECK(hazard.inverse(3.5) == doctest::Approx(41 * 12));
  CHECK(std::isinf(Hazard({{0, 0.1}, {10, 0}}).inverse(2)));
}

TEST_CASE("the prognostic index is the sum of the published coefficients") {
  const SurvivalModel survival(test::scenario_with({}).model);
  std::vector<double> scratch;
  const Donor donor{.age = 85, .hla = {{{1, 2}, {1, 1}, {1, 2}}}, .sex = 0, .race = 1};
  const Candidate candidate{.born_month = -12 * 44.0,
                            .body_surface_area = 1.2,
                            .prior_transplants = 2,
                            .hla = {{{2, 3}, {3, 4}, {3, 4}}},
                            .sex = 1,
                            .race = 1};
  // Zenios 1996, table 6.21: sexes, races, ages (the donor is past the last band), not sensitised,
  // size, a prior transplant, and mismatches of 1, 1 and 2.
  const double expected = 0.1134 + 0.4205 + 0.1653 - 0.3414 - 0.4036 - 0.3854 + 0.0449 + 0.2528 +
                          0.0921 + 0.1901 + 0.2495;
  CHECK(survival.prognostic_index(inputs_of_pair(candidate, donor, 0, {}), scratch) ==
        doctest::Approx(expected));
  CHECK(survival.prognostic_index(inputs_of_pair(candidate, donor, 72, {}), scratch) ==
        doctest::Approx(expected + 0.3414 - 0.4141));
}

TEST_CASE("graft life inverts the Cox curve") {
  const SurvivalModel survival(test::scenario_with({}).model);
  const auto days = [&](double index, double surviving) {
    return survival.graft_life_months(index, -std::log(surviving)) * days_per_month;
  };
  CHECK(days(-0.24, 0.9) == doctest::Approx(90));
  CHECK(days(-0.24, 0.65) == doctest::Approx(1500));
  CHECK(days(-0.24, 0.325 / 2) == doctest::Approx(3020 + 1520));
  CHECK(days(-0.24 + std::log(2), 0.65 * 0.65) == doctest::Approx(1500));
}

}  // namespace ktm
