#include <doctest/doctest.h>

#include <cmath>
#include <limits>

#include "core/random.hpp"
#include "numerics/latin_hypercube.hpp"
#include "study/search/response_surface.hpp"
#include "study/search/search_round.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

const Layout& three_groups() {
  static const Layout layout{
      {{"all", "all"}, {"age", "young"}, {"age", "middle"}, {"age", "old"}}, {"age"}, {{{"wait"}}}};
  return layout;
}

Sample noisy(const std::vector<double>& means, Draws& draws, double share_missing = 0) {
  constexpr std::size_t replicates = 30;
  std::vector<std::vector<double>> values(means.size());
  for (std::size_t cell = 0; cell < means.size(); ++cell) {
    for (std::size_t i = 0; i < replicates; ++i) {
      const double value = means[cell] + draws.normal();
      const bool missing = cell == 0 && draws.chance(share_missing);
      values[cell].push_back(missing ? std::numeric_limits<double>::quiet_NaN() : value);
    }
  }
  return Sample(std::move(values));
}

struct GapCase {
  std::vector<double> policy;
  std::vector<double> reference;  // none for an absolute limit
  double truth = 0;
  double share_missing = 0;
};

TEST_CASE("each end of a gap's interval errs no more often than it says, even among tied groups") {
  std::vector<MetricColumn> cells;
  const Cost gap({.metric = "wait", .by = "age"}, three_groups(), cells);
  Draws draws = Random(1, 0).draws(Purpose::sweep_design, 0);
  constexpr int studies = 1500;
  const double most_errors = studies * 0.025 + test::z_limit * std::sqrt(studies * 0.025);
  for (const GapCase& known : std::vector<GapCase>{{{0, 0, 0}, {}, 0},
                                                   {{0, 1, 3}, {}, 3},
                                                   {{0, 1, 3}, {}, 3, 0.15},
                                                   {{0, 1, 3}, {0, 0, 0}, 3},
                                                   {{0, 0, 0}, {0, 1, 3}, -3},
                                                   {{0, 1, 2}, {2, 0, 0}, 0}}) {
    int too_low = 0;
    int too_high = 0;
    double widths = 0;
    for (int i = 0; i < studies; ++i) {
      const Sample sample = noisy(known.policy, draws, known.share_missing);
      const Sample reference = noisy(known.reference, draws);
      const Interval found =
          gap.interval(sample, known.reference.empty() ? nullptr : &reference, 0.95);
      too_low += found.high < known.truth ? 1 : 0;
      too_high += found.low > known.truth ? 1 : 0;
      widths += found.high - found.low;
    }
    CHECK(too_low < most_errors);
    CHECK(too_high < most_errors);
    // No wider than three standard errors of four means, to either side.
    CHECK(widths / studies < 2 * 3 * std::sqrt(4.0 / 30));
  }
}

TEST_CASE("a gap is undefined, and not narrow, when one of its groups has no value") {
  std::vector<MetricColumn> cells;
  const Cost gap({.metric = "wait", .by = "age"}, three_groups(), cells);
  Draws draws = Random(1, 0).draws(Purpose::sweep_design, 1);
  CHECK(std::isnan(gap.of(noisy({9, 1, 1}, draws, 0.9).means())));
}

TEST_CASE("a response surface finds the optimum under a bound, and the nearest point to none") {
  std::vector<MetricColumn> cells;
  const Cost objective({.metric = "wait", .lower_is_better = false}, three_groups(), cells);
  const Cost gap({.metric = "wait", .by = "age", .between = {"young", "old"}}, three_groups(),
                 cells);
  // The objective peaks at (0.8, 0.7), and the gap is |x + y - 1|.
  constexpr std::size_t count = 400;
  const std::vector<double> xs = latin_hypercube(1, 0, count);
  const std::vector<double> ys = latin_hypercube(1, 1, count);
  std::vector<Observation> seen;
  for (std::size_t i = 0; i < count; ++i) {
    const double height = 5000 - std::pow(xs[i] - 0.8, 2) - std::pow(ys[i] - 0.7, 2);
    seen.push_back({{xs[i], ys[i]}, i / 100, {height, xs[i] + ys[i], 1}});
  }
  const ResponseSurface surface(seen, {{0.5, 0.5}, 0.5});
  const auto distance = [&](const std::vector<Bound>& bounds, double x, double y) {
    const Position best = surface.best(objective, bounds);
    return std::hypot(best[0] - x, best[1] - y);
  };
  constexpr double shrinkage = 0.003;  // from the ridge
  CHECK(distance({}, 0.8, 0.7) < shrinkage);
  CHECK(distance({{&gap, 0.1}}, 0.6, 0.5) < shrinkage);
  CHECK(distance({{&gap, -1}}, 0.55, 0.45) < shrinkage);
}

TEST_CASE("no round of a search has the draws of the final replicates, or of another round") {
  std::vector<std::uint64_t> seeds{1};
  for (std::size_t round = 0; round <= 100; ++round) {
    CHECK(std::ranges::count(seeds, round_seed(1, round)) == 0);
    seeds.push_back(round_seed(1, round));
  }
}

}  // namespace
}  // namespace ktm
