// The intervals of gaps and of ratios, against the truth of made-up studies.

#include <doctest/doctest.h>

#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <random>
#include <vector>

#include "results/cost_effectiveness.hpp"
#include "results/gaps.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

using Numbers = std::vector<double>;
using MeasureKind = InequityMeasure::Kind;

class Noise {
 public:
  double operator()() { return normal_(engine_); }

  Numbers several(std::size_t count) {
    Numbers values(count);
    for (double& value : values) value = (*this)();
    return values;
  }

 private:
  std::mt19937_64 engine_{1};
  boost::random::normal_distribution<double> normal_;
};

// How far a count of covering intervals may be from 95% of the studies by chance.
double chance_of_coverage(int studies) { return test::z_limit * std::sqrt(studies * 0.95 * 0.05); }

// Later groups are noisier, as small ones are. `luck` is shared with the other policy.
ComparedGroups groups_about(const Numbers& means, const Numbers& luck, Noise& noise,
                            bool last_is_rare = false) {
  std::vector<Numbers> by_group;
  for (std::size_t group = 0; group < means.size(); ++group) {
    Numbers& values = by_group.emplace_back();
    for (const double shared : luck)
      values.push_back(means[group] + static_cast<double>(group + 1) * (shared + noise()) / 2);
  }
  if (last_is_rare) by_group.back().front() = NAN;
  return ComparedGroups(by_group);
}

double true_measure(MeasureKind kind, const Numbers& means) {
  double largest = 0;
  double squares = 0;
  for (const double a : means) {
    for (const double b : means) {
      largest = std::max(largest, a - b);
      squares += (a - b) * (a - b);
    }
  }
  return kind == MeasureKind::largest_gap ? largest : squares;
}

bool covers(const Estimate& found, double truth) {
  return found.ci_low <= truth && truth <= found.ci_high;
}

bool covers(const Ratio& found, double truth) {
  const bool is_ruled_out = found.ruled_out.low < truth && truth < found.ruled_out.high;
  return found.interval.low <= truth && truth <= found.interval.high && !is_ruled_out;
}

}  // namespace

TEST_CASE("a measure of inequity and its change cover the truth, which may be 0") {
  struct Truth {
    Numbers policy;
    Numbers baseline;
    bool last_is_rare = false;
  };
  constexpr int studies = 500;
  Noise noise;
  for (const Truth& truth :
       {Truth{{5, 5}, {5, 5}}, Truth{{5, 5, 5, 5}, {3, 3, 3, 3}}, Truth{{5, 9}, {5, 5}},
        Truth{{1, 1.5, 9}, {9, 1, 1}}, Truth{{5, 5, 6}, {5, 5, 5}, true}}) {
    for (const MeasureKind kind : {MeasureKind::largest_gap, MeasureKind::squared_differences}) {
      const double level = true_measure(kind, truth.policy);
      int levels = 0;
      int changes = 0;
      for (int study = 0; study < studies; ++study) {
        const Numbers luck = noise.several(6);
        const ComparedGroups own = groups_about(truth.policy, luck, noise, truth.last_is_rare);
        const ComparedGroups baseline = groups_about(truth.baseline, luck, noise);
        levels += covers(estimate_inequity(kind, own, nullptr), level) ? 1 : 0;
        changes += covers(estimate_inequity(kind, own, &baseline),
                          level - true_measure(kind, truth.baseline))
                       ? 1
                       : 0;
      }
      CAPTURE(level);
      CHECK(levels > 0.95 * studies - chance_of_coverage(studies));
      CHECK(changes > 0.95 * studies - chance_of_coverage(studies));
    }
  }
}

TEST_CASE("the gap between two groups far apart has nearly the interval of their difference") {
  // The differences are 9, 11, 10, 12 and 8, whose mean has a standard error of the root of 1/2.
  const ComparedGroups groups({{1, 2, 3, 4, 5}, {10, 13, 13, 16, 13}});
  const Estimate gap = estimate_inequity(MeasureKind::largest_gap, groups, nullptr);
  // Student's t with 4 degrees of freedom, at 97.5% and at 98.75%.
  const double upward = 2.776445 * std::sqrt(0.5);
  const double downward = 3.495406 * std::sqrt(0.5);
  CHECK(gap.mean == doctest::Approx(10));
  CHECK(gap.se == doctest::Approx(std::sqrt(0.5)));
  CHECK(gap.ci_low == doctest::Approx(10 - downward));
  CHECK(gap.ci_high == doctest::Approx(10 + upward));
  const Estimate squares = estimate_inequity(MeasureKind::squared_differences, groups, nullptr);
  CHECK(squares.mean == doctest::Approx(200));
  CHECK(squares.se == doctest::Approx(40 * std::sqrt(0.5)));
  CHECK(squares.ci_low == doctest::Approx(2 * std::pow(10 - downward, 2)));
  CHECK(squares.ci_high == doctest::Approx(2 * std::pow(10 + downward, 2)));
}

TEST_CASE("a gap leaves out a rare group, needs two, and does not differ from itself") {
  const Numbers rare{90, NAN, NAN, 90, 90};
  const ComparedGroups groups({{1, 2, 3, 4, 5}, rare, {5, NAN, 4, 6, 5}});
  for (const MeasureKind kind : {MeasureKind::largest_gap, MeasureKind::squared_differences}) {
    const Estimate level = estimate_inequity(kind, groups, nullptr);
    CHECK(level.mean == doctest::Approx(true_measure(kind, {3, 5})));
    CHECK(level.n == 4);
    const Estimate change = estimate_inequity(kind, groups, &groups);
    CHECK(Numbers{change.mean, change.ci_low, change.ci_high} == Numbers{0, 0, 0});
    CHECK(estimate_inequity(kind, ComparedGroups({{1, 2, 3, 4, 5}, rare}), nullptr).n == 0);
    const Estimate once =
        estimate_inequity(kind, ComparedGroups({Numbers{4}, Numbers{1}, Numbers{7}}), nullptr);
    CHECK(once.mean == doctest::Approx(true_measure(kind, {4, 1, 7})));
    CHECK(std::isnan(once.ci_low));
  }
}

TEST_CASE("Fieller's interval covers 95% of the time, however unclear the denominator is") {
  constexpr int studies = 2000;
  constexpr double truth = 3;
  Noise noise;
  for (const double gain : {0.1, 1.0, 20.0}) {
    int covered = 0;
    for (int study = 0; study < studies; ++study) {
      Numbers qalys = noise.several(5);
      Numbers cost;
      for (double& value : qalys) {
        cost.push_back(truth * gain - 2 * value + noise());
        value += gain;
      }
      const Ratio ratio = ratio_of_means(cost, qalys);
      covered += covers(ratio, truth) ? 1 : 0;
      REQUIRE(std::isinf(ratio.interval.high) == covers(estimate(qalys), 0));
    }
    CAPTURE(gain);
    CHECK(std::abs(covered - 0.95 * studies) < chance_of_coverage(studies));
  }
}

TEST_CASE("at each end of a ratio's interval, the net benefit's interval ends at 0") {
  const Numbers cost{900, 1400, 1000, 1250, 700};
  const Numbers clear{10, 12, 9, 14, 11};
  const Ends ends = weigh(cost, clear, {}).cost_per_qaly.interval;
  CHECK(weigh(cost, clear, ends.low).net_benefit.ci_high == doctest::Approx(0));
  CHECK(weigh(cost, clear, ends.high).net_benefit.ci_low == doctest::Approx(0));
  CHECK(weigh(cost, clear, 200).net_benefit.mean == doctest::Approx(200 * 11.2 - 1050));

  const Numbers unclear{10, -12, 9, 14, -11};
  const Ratio ratio = weigh(cost, unclear, {}).cost_per_qaly;
  CHECK(ratio.value == doctest::Approx(525));
  CHECK(ratio.interval.high == HUGE_VAL);
  CHECK(weigh(cost, unclear, ratio.ruled_out.high).net_benefit.ci_high == doctest::Approx(0));
}

TEST_CASE("each case has its name, and only a trade-off has a ratio") {
  const Numbers up{10, 11, 12};
  const Numbers down{-20, -22, -24};
  const Numbers none{0, 0, 0};
  const Numbers maybe_up{10, -11, 12};
  struct Known {
    Numbers cost;
    Numbers qalys;
    std::string verdict;
    double ratio = NAN;
  };
  for (const Known& known :
       {Known{down, up, "better and cheaper"}, Known{up, down, "worse and dearer"},
        Known{up, up, "better but dearer", 1}, Known{down, down, "worse but cheaper", 1},
        Known{none, up, "better at the same cost"}, Known{none, down, "worse at the same cost"},
        Known{up, none, "as good but dearer"}, Known{down, none, "as good and cheaper"},
        Known{none, none, "as good at the same cost"},
        Known{down, maybe_up, "perhaps better and cheaper"},
        Known{maybe_up, up, "better but perhaps dearer", 1.0 / 3},
        Known{Numbers{6}, Numbers{2}, "perhaps better but perhaps dearer", 3}}) {
    const CostEffectiveness found = weigh(known.cost, known.qalys, {});
    CHECK(found.verdict == known.verdict);
    if (std::isnan(known.ratio)) {
      CHECK(std::isnan(found.cost_per_qaly.value));
    } else {
      CHECK(found.cost_per_qaly.value == doctest::Approx(known.ratio));
    }
  }
}

}  // namespace ktm
