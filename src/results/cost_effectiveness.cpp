#include "results/cost_effectiveness.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "results/moments.hpp"
#include "results/summary.hpp"

namespace ktm {
namespace {

constexpr double no_ratio_value = std::numeric_limits<double>::quiet_NaN();
constexpr Ends no_ends{no_ratio_value, no_ratio_value};

// 0 for a fall, 1 for no change and 2 for a rise.
std::size_t way_of(double change) { return change < 0 ? 0 : change > 0 ? 2 : 1; }

std::string doubt_about(const Estimate& change) {
  return change.n > 1 && way_of(change.ci_low) == way_of(change.ci_high) ? "" : "perhaps ";
}

std::string verdict_of(const Estimate& qalys, const Estimate& cost) {
  if (qalys.n == 0 || cost.n == 0) return "undefined";
  const std::string of_qalys =
      doubt_about(qalys) + std::array{"worse", "as good", "better"}.at(way_of(qalys.mean));
  const std::string of_cost =
      doubt_about(cost) + std::array{"cheaper", "at the same cost", "dearer"}.at(way_of(cost.mean));
  if (cost.mean == 0) return of_qalys + " " + of_cost;
  const bool point_one_way = (qalys.mean >= 0) == (cost.mean < 0);
  return of_qalys + (point_one_way ? " and " : " but ") + of_cost;
}

}  // namespace

std::optional<CostBasis> cost_basis(const Layout& layout) {
  if (!has_metric(layout, "cost")) return std::nullopt;
  const bool is_lifetime = has_metric(layout, "lifetime_cost");
  const auto best_of = [&](const std::string& stem) {
    const std::string plain = (is_lifetime ? "lifetime_" : "") + stem;
    return has_metric(layout, "discounted_" + plain) ? "discounted_" + plain : plain;
  };
  CostBasis basis{best_of("cost"), best_of("qalys"), is_lifetime};
  basis.cost_is_discounted = basis.cost.starts_with("discounted_");
  basis.qalys_are_discounted = basis.qalys.starts_with("discounted_");
  return basis;
}

// The interval holds each r for which the t interval of (numerator - r × denominator) includes 0.
// With r = value + d, that is a d² + 2 b d - c <= 0. Working about the value avoids cancellation.
Ratio ratio_of_means(std::span<const double> numerators, std::span<const double> denominators,
                     double confidence) {
  const Moments below = moments_of(denominators);
  const double value = moments_of(numerators).mean / below.mean;
  if (below.n < 2) return {value, no_ends, no_ends};
  const std::vector<double> residuals = plus_multiple(numerators, -value, denominators);
  const auto n = static_cast<double>(below.n);
  double covariance = 0;  // of the two means
  for (std::size_t i = 0; i < residuals.size(); ++i)
    covariance += residuals[i] * (denominators[i] - below.mean) / (n - 1) / n;
  const double t = standard_errors_for(1, below.n, confidence);
  const double a = below.mean * below.mean - std::pow(t * below.se, 2);
  const double b = t * t * covariance;
  const double c = std::pow(t * moments_of(residuals).se, 2);
  const double discriminant = b * b + a * c;
  constexpr Ends unbounded{-HUGE_VAL, HUGE_VAL};
  if (a == 0 || (a < 0 && discriminant <= 0)) return {value, unbounded, no_ends};
  const double middle = value - b / a;
  const double half_width = std::sqrt(discriminant) / std::abs(a);
  const Ends roots{middle - half_width, middle + half_width};
  return a > 0 ? Ratio{value, roots, no_ends} : Ratio{value, unbounded, roots};
}

CostEffectiveness weigh(std::span<const double> added_cost, std::span<const double> added_qalys,
                        std::optional<double> threshold) {
  CostEffectiveness result{estimate(added_qalys), estimate(added_cost), "",
                           Ratio{no_ratio_value, no_ends, no_ends}, estimate({})};
  result.verdict = verdict_of(result.qalys, result.cost);
  if (result.qalys.mean * result.cost.mean > 0)
    result.cost_per_qaly = ratio_of_means(added_cost, added_qalys);
  if (threshold) {
    const std::vector<double> nothing(added_cost.size());
    result.net_benefit =
        estimate_difference(plus_multiple(nothing, *threshold, added_qalys), added_cost);
  }
  return result;
}

std::vector<CostEffectivenessRow> cost_effectiveness(const Results& results, const CostBasis& basis,
                                                     const std::string& baseline,
                                                     std::optional<double> threshold) {
  const std::size_t reference = policy_index(results, baseline);
  const MetricValues cost(results, metric_index(results.layout, basis.cost));
  const MetricValues qalys(results, metric_index(results.layout, basis.qalys));
  constexpr std::size_t everybody = 0;
  std::vector<CostEffectivenessRow> rows;
  for (std::size_t point = 0; point < results.points.size(); ++point) {
    for (std::size_t policy = 0; policy < results.policies.size(); ++policy) {
      if (policy == reference) continue;
      const auto added = [&](const MetricValues& values) {
        return plus_multiple(values(point, policy, everybody), -1,
                             values(point, reference, everybody));
      };
      rows.push_back({weigh(added(cost), added(qalys), threshold), results.points[point],
                      results.policies[policy]});
    }
  }
  return rows;
}

}  // namespace ktm
