#include "results/gaps.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "results/moments.hpp"

namespace ktm {
namespace {

constexpr double no_gap_value = std::numeric_limits<double>::quiet_NaN();

std::size_t replicates_of(const ComparedGroups& groups) { return groups.sample().values(0).size(); }

// By replicate, for the two groups whose means are furthest apart.
std::vector<double> widest_pair(const ComparedGroups& groups) {
  const Sample& sample = groups.sample();
  // A Sample of one replicate has no means.
  const auto mean = [&](const Contrast& pair) {
    return replicates_of(groups) > 1 ? pair.of(sample.means()) : pair.of(sample).front();
  };
  const double widest = mean(std::ranges::max(groups.pairs(), {}, mean));
  // Of pairs that tie but for rounding, the first, so that the Python package picks the same.
  const auto is_widest = [&](const Contrast& pair) { return mean(pair) >= widest * (1 - 1e-13); };
  return std::ranges::find_if(groups.pairs(), is_widest)->of(sample);
}

Estimate gap_between_means(const ComparedGroups& own, const ComparedGroups* baseline,
                           double confidence) {
  std::vector<double> widest = widest_pair(own);
  if (baseline != nullptr) widest = plus_multiple(widest, -1, widest_pair(*baseline));
  const Moments gap = moments_of(widest);
  if (gap.n < 2) return {gap.mean, no_gap_value, no_gap_value, no_gap_value};
  const Ends ends = interval_of_largest(
      {&own.sample(), own.pairs()},
      baseline != nullptr ? LargestContrast{&baseline->sample(), baseline->pairs()}
                          : LargestContrast{},
      confidence);
  return {gap.mean, gap.se, baseline != nullptr ? ends.low : std::max(ends.low, 0.0), ends.high};
}

// The least and the most that the product of two means can be, with each within its interval.
Ends product_of(const Moments& a, const Moments& b, double reach) {
  Ends product{HUGE_VAL, -HUGE_VAL};
  for (const double first : {a.mean - reach * a.se, a.mean + reach * a.se}) {
    for (const double second : {b.mean - reach * b.se, b.mean + reach * b.se})
      product = {std::min(product.low, first * second), std::max(product.high, first * second)};
  }
  return product;
}

// A pair that differs by a under the policy and by b under the baseline adds a² - b², which is
// (a - b)(a + b). The intervals of all those factors hold at once, and so bound the sum.
Estimate squares_between_means(const ComparedGroups& own, const ComparedGroups* baseline,
                               double confidence) {
  const std::size_t replicates = replicates_of(own);
  const auto has = [](const ComparedGroups* groups, const Contrast& pair) {
    return groups != nullptr && groups->includes(pair.plus.value()) &&
           groups->includes(pair.minus.value());
  };
  const auto values = [&](const ComparedGroups* groups, const Contrast& pair) {
    return has(groups, pair) ? pair.of(groups->sample()) : std::vector<double>(replicates);
  };
  std::vector<Contrast> pairs = own.pairs();
  if (baseline != nullptr) {
    std::ranges::copy_if(baseline->pairs(), std::back_inserter(pairs),
                         [&](const Contrast& pair) { return !has(&own, pair); });
  }
  const double reach =
      replicates > 1 ? standard_errors_for(pairs.size(), replicates, confidence) : 0;
  Estimate sum;
  std::vector<double> linearised(replicates);
  for (const Contrast& pair : pairs) {
    const std::vector<double> a = values(&own, pair);
    const std::vector<double> b = values(baseline, pair);
    const std::vector<double> less = plus_multiple(a, -1, b);
    const std::vector<double> more = plus_multiple(a, 1, b);
    const Moments difference = moments_of(less);
    const Moments total = moments_of(more);
    const Ends product = product_of(difference, total, reach);
    sum.mean += difference.mean * total.mean;
    sum.ci_low += baseline != nullptr ? product.low : std::max(product.low, 0.0);
    sum.ci_high += product.high;
    linearised = plus_multiple(plus_multiple(linearised, total.mean, less), difference.mean, more);
  }
  if (replicates < 2) return {sum.mean, no_gap_value, no_gap_value, no_gap_value};
  sum.se = moments_of(linearised).se;
  return sum;
}

}  // namespace

const InequityMeasure* find_inequity_measure(std::string_view metric) {
  using enum InequityMeasure::Kind;
  static constexpr std::array<InequityMeasure, 6> measures{
      {{"inequity_time_on_list", "time_on_list_months", squared_differences},
       {"inequity_wait", "wait_mean_months", squared_differences},
       {"inequity_access", "transplants_per_candidate", squared_differences},
       {"gap_time_on_list_months", "time_on_list_months", largest_gap},
       {"gap_wait_months", "wait_mean_months", largest_gap},
       {"gap_access", "transplants_per_candidate", largest_gap}}};
  const auto* const found = std::ranges::find(measures, metric, &InequityMeasure::name);
  return found != measures.end() ? found : nullptr;
}

ComparedGroups::ComparedGroups(std::vector<std::vector<double>> by_group)
    : sample_(std::move(by_group)) {
  std::vector<std::size_t> included;
  double least_share = 1;
  for (std::size_t group = 0; group < sample_.means().size(); ++group) {
    if (!includes(group)) continue;
    included.push_back(group);
    least_share = std::min(least_share, sample_.share_defined(group));
  }
  pairs_ = ordered_pairs(included);
  if (pairs_.empty()) return;
  replicates_defined_ = static_cast<std::size_t>(
      std::lround(least_share * static_cast<double>(sample_.values(0).size())));
}

Estimate estimate_inequity(InequityMeasure::Kind kind, const ComparedGroups& own,
                           const ComparedGroups* baseline, double confidence) {
  const std::size_t n = std::min(own.replicates_defined(),
                                 (baseline != nullptr ? *baseline : own).replicates_defined());
  // One group has nobody to differ from, which is not the same as equity.
  if (n == 0) return estimate({});
  Estimate result = kind == InequityMeasure::Kind::largest_gap
                        ? gap_between_means(own, baseline, confidence)
                        : squares_between_means(own, baseline, confidence);
  result.n = n;
  return result;
}

}  // namespace ktm
