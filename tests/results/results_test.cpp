#include <doctest/doctest.h>

#include <cmath>

#include "results/inequity.hpp"
#include "results/survival_curves.hpp"

namespace ktm {
namespace {

using End = SurvivalCurves::End;

SurvivalCurves::Estimates estimates_of(const std::vector<std::pair<double, End>>& spells) {
  SurvivalCurves curves(Grouping::dimension_count, survival_horizons(false));
  for (const auto& [months, end] : spells) curves.add({0, 1, 2, 3, 4, 5}, months, end);
  return curves.estimate().front();
}

}  // namespace

TEST_CASE("an interval is Student's, over the values that are not missing") {
  const Estimate result = estimate(std::vector<double>{2, NAN, 4, 4, 6, 9});
  CHECK(result.n == 5);
  CHECK(result.mean == doctest::Approx(5));
  CHECK(result.se == doctest::Approx(std::sqrt(7.0 / 5)));
  CHECK(result.ci_high == doctest::Approx(5 + 2.776445 * std::sqrt(7.0 / 5)));
  CHECK(result.ci_low == doctest::Approx(5 - 2.776445 * std::sqrt(7.0 / 5)));
  CHECK(std::isnan(estimate(std::vector<double>{3}).se));
  CHECK(std::isnan(estimate(std::vector<double>{NAN}).mean));
}

TEST_CASE("a paired difference uses the replicates that both sides have") {
  const Estimate result =
      estimate_difference(std::vector<double>{11, 23, NAN, 7}, std::vector<double>{10, 20, 5, NAN});
  CHECK(result.n == 2);
  CHECK(result.mean == doctest::Approx(2));
  CHECK(result.se == doctest::Approx(1));
}

TEST_CASE("Kaplan-Meier gives the textbook curve of the 6-MP trial") {
  // Freireich et al. (1963), with weeks read as months.
  std::vector<std::pair<double, End>> spells;
  for (const double time : {6, 6, 6, 7, 10, 13, 16, 22, 23}) spells.emplace_back(time, End::event);
  for (const double time : {6, 9, 10, 11, 17, 19, 20, 25, 32, 32, 34, 35})
    spells.emplace_back(time, End::censored);
  const AtSurvivalYears survival = estimates_of(spells).survival;
  CHECK(survival[0] == doctest::Approx(18.0 / 21 * 16 / 17 * 14 / 15));
  CHECK(survival[1] == doctest::Approx(0.448).epsilon(1e-3));
  CHECK(std::isnan(survival[2]));
}

TEST_CASE("cumulative incidence counts death as a competing risk") {
  const auto result = estimates_of({{1, End::event},
                                    {2, End::competing_event},
                                    {3, End::censored},
                                    {13, End::competing_event},
                                    {30, End::event}});
  CHECK(result.competing_incidence[0] == doctest::Approx(0.8 / 4));
  CHECK(result.competing_incidence[1] == doctest::Approx(0.8 / 4 + 0.6 / 2));
  // Nobody is left at five years, but nothing is left to happen either.
  CHECK(result.competing_incidence[2] == doctest::Approx(0.5));
  CHECK(std::isnan(result.survival[2]));
}

TEST_CASE("inequity sums over ordered pairs") {
  CHECK(sum_of_squared_differences(std::vector<double>{1, 2, 4}) == 2 * (1 + 4 + 9));
  CHECK(largest_gap(std::vector<double>{2, 1, 4}) == 3);
  CHECK(std::isnan(largest_gap({})));
}

}  // namespace ktm
