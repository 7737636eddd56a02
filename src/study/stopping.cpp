#include "study/stopping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace ktm {
namespace {

template <typename Items, typename Name>
std::size_t position(const StoppingRule& rule, const char* key, const std::string& wanted,
                     const Items& items, Name name) {
  std::vector<std::string> names;
  for (const auto& item : items) names.push_back(std::invoke(name, item));
  const auto found = std::ranges::find(names, wanted);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  throw UserError(rule.where, fmt::format("'stop.{}' cannot be {}; {}", key, in_quotes(wanted),
                                          suggest(wanted, names)));
}

}  // namespace

StoppingMonitor::StoppingMonitor(const StoppingRule& rule, const Scenario& scenario,
                                 const Layout& layout)
    : rule_(rule),
      cap_(scenario.replicates),
      metric_(position(rule, "metric", rule.metric, layout.metrics, &Metric::name)),
      column_(layout.metrics[metric_].by_dimension
                  ? position(rule, "group", rule.group, layout.dimensions, std::identity{})
                  : position(rule, "group", rule.group, layout.groups, &Group::label)),
      policy_(position(rule, "policy", rule.policy, scenario.policies, &Policy::name)),
      baseline_(position(rule, "vs", rule.baseline, scenario.policies, &Policy::name)),
      differences_(scenario.sweep.labels.size()) {}

void StoppingMonitor::add(const Replicate& replicate) {
  const auto value = [&](std::size_t policy) {
    return replicate.runs.at(policy).metrics.at(metric_).at(column_);
  };
  differences_.at(replicate.point).push_back(value(policy_) - value(baseline_));
  if (replicate.point + 1 < differences_.size()) return;
  const std::size_t count = ++outcome_.replicates;
  if (count < next_look_ && count < cap_) return;
  look();
  // A look passes over all the values, so in a very long study the looks thin out.
  constexpr std::size_t growth_between_looks = 1000;
  next_look_ = count + 1 + count / growth_between_looks;
}

void StoppingMonitor::look() {
  double widest = 0;
  std::size_t fewest = cap_;
  for (const std::vector<double>& differences : differences_) {
    const Estimate interval = estimate(differences);
    widest = std::max(widest, interval.ci_high - interval.ci_low);
    fewest = std::min(fewest, interval.n);
  }
  outcome_.width = fewest < 2 ? std::numeric_limits<double>::quiet_NaN() : widest;
  outcome_.rule_met = fewest >= rule_.at_least && *outcome_.width < rule_.width;
}

double StoppingMonitor::share_done() const {
  if (!outcome_.width || std::isnan(*outcome_.width)) return 0;
  // An interval narrows with the square root of the count.
  const auto count = static_cast<double>(outcome_.replicates);
  const double needed = count * std::pow(*outcome_.width / rule_.width, 2);
  return count / std::max({needed, count, static_cast<double>(rule_.at_least)});
}

}  // namespace ktm
