#include "analysis/survival/kaplan_meier.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/symmetric_system.hpp"

namespace ktm::analysis {
namespace {

// From Greenwood's variance of the logarithm.
void add_interval(SurvivalStep& step, double log_variance, IntervalScale scale) {
  const double survival = step.survival;
  if (survival == 1) return;
  if (survival == 0) {
    step.se = step.ci_low = step.ci_high = undefined;
    return;
  }
  const double reach = z_95 * std::sqrt(log_variance);
  const auto end = [&](double side) {
    if (scale == IntervalScale::log) return survival * std::exp(side * reach);
    if (scale == IntervalScale::plain) return survival * (1 + side * reach);
    return std::pow(survival, std::exp(side * reach / std::log(survival)));
  };
  step.se = survival * std::sqrt(log_variance);
  step.ci_low = std::max(end(-1), 0.0);
  step.ci_high = std::min(end(1), 1.0);
}

// Each group's events beyond those expected, and their covariances.
struct Excess {
  std::vector<double> events;
  std::vector<double> covariance;

  void add_moment(const std::vector<double>& at_risk, double failed) {
    const std::size_t count = events.size();
    const double all = std::accumulate(at_risk.begin(), at_risk.end(), 0.0);
    const double spread = all > 1 ? failed * (all - failed) / (all - 1) : 0;
    for (std::size_t i = 0; i < count; ++i) {
      const double share = at_risk[i] / all;
      events[i] -= failed * share;
      for (std::size_t j = 0; j < count; ++j)
        covariance[i * count + j] += spread * share * ((i == j ? 1 : 0) - at_risk[j] / all);
    }
  }
};

Excess excess_of(const std::vector<std::vector<FollowUp>>& groups) {
  std::vector<FollowUp> everybody;
  std::vector<std::size_t> group_of;
  for (std::size_t group = 0; group < groups.size(); ++group) {
    everybody.insert(everybody.end(), groups[group].begin(), groups[group].end());
    group_of.resize(everybody.size(), group);
  }
  std::vector<double> at_risk(groups.size());
  Excess excess{at_risk, std::vector<double>(groups.size() * groups.size())};
  const std::vector<std::uint32_t> order = latest_first(everybody);
  for (std::size_t i = 0; i < order.size();) {
    double failed = 0;
    const double time = everybody[order[i]].time;
    for (; i < order.size() && everybody[order[i]].time == time; ++i) {
      ++at_risk[group_of[order[i]]];
      if (!everybody[order[i]].event) continue;
      ++failed;
      ++excess.events[group_of[order[i]]];
    }
    if (failed > 0) excess.add_moment(at_risk, failed);
  }
  return excess;
}

}  // namespace

KaplanMeier::KaplanMeier(std::span<const FollowUp> follow_up, IntervalScale scale) {
  const std::vector<std::uint32_t> order = latest_first(follow_up);
  for (std::size_t left = order.size(); left > 0; --left) {
    const FollowUp& person = follow_up[order[left - 1]];
    if (steps_.empty() || steps_.back().time != person.time) steps_.push_back({person.time, left});
    ++(person.event ? steps_.back().events : steps_.back().censored);
  }
  double survival = 1;
  double log_variance = 0;
  for (SurvivalStep& step : steps_) {
    const auto before = static_cast<double>(step.at_risk);
    const auto after = static_cast<double>(step.at_risk - step.events);
    survival *= after / before;
    if (after > 0) log_variance += (before - after) / (before * after);
    step.survival = survival;
    add_interval(step, log_variance, scale);
  }
}

SurvivalStep KaplanMeier::at(double time) const {
  SurvivalStep found{time};
  for (const SurvivalStep& step : steps_) {
    if (step.time >= time && found.at_risk == 0) found.at_risk = step.at_risk;
    if (step.time > time) break;
    found = {time,
             found.at_risk,
             found.events + step.events,
             found.censored + step.censored,
             step.survival,
             step.se,
             step.ci_low,
             step.ci_high};
  }
  if (found.at_risk == 0 && found.survival > 0)
    found.survival = found.se = found.ci_low = found.ci_high = undefined;
  return found;
}

double KaplanMeier::median(double SurvivalStep::*curve) const {
  constexpr double rounding = 1e-9;
  const auto first_below = [&](double level) {
    const auto found =
        std::ranges::find_if(steps_, [&](const SurvivalStep& step) { return step.*curve < level; });
    return found == steps_.end() ? undefined : found->time;
  };
  // A curve that rests on a half has its median in the middle of that stretch.
  const double reached = first_below(0.5 + rounding);
  const double passed = first_below(0.5 - rounding);
  return std::isnan(passed) ? reached : (reached + passed) / 2;
}

LogRank log_rank(const std::vector<std::vector<FollowUp>>& groups) {
  const Excess excess = excess_of(groups);
  // A group that is never at risk beside another tells nothing, and one follows from the rest.
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    if (excess.covariance[i * groups.size() + i] > 0) kept.push_back(i);
  }
  if (kept.size() < 2) return {};
  kept.pop_back();
  std::vector<double> events;
  std::vector<double> covariance;
  for (const std::size_t i : kept) {
    events.push_back(excess.events[i]);
    for (const std::size_t j : kept) covariance.push_back(excess.covariance[i * groups.size() + j]);
  }
  const std::vector<double> weights = solve_symmetric(kept.size(), covariance, events);
  return {std::inner_product(events.begin(), events.end(), weights.begin(), 0.0), kept.size()};
}

}  // namespace ktm::analysis
