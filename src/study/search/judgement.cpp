#include <algorithm>
#include <array>
#include <cmath>
#include <tuple>

#include "study/search/figures.hpp"

namespace ktm {
namespace {

using Verdict = Measured::Verdict;

// From a cost back to its figure. Adding 0 turns -0 into 0.
Interval as_figure(const Interval& cost, double sign) {
  return sign > 0 ? cost : Interval{-cost.mean + 0, -cost.high + 0, -cost.low + 0};
}

Verdict verdict_on(const Interval& excess) {
  if (std::isnan(excess.mean)) return Verdict::undefined;
  if (excess.high <= 0) return Verdict::met;
  if (excess.low > 0) return Verdict::missed;
  return excess.mean <= 0 ? Verdict::met_on_average : Verdict::missed_on_average;
}

Measured measure(const Cost& cost, const Sample& sample, const Sample* reference, double limit,
                 double confidence) {
  Interval excess = cost.interval(sample, reference, confidence);
  for (double* part : {&excess.mean, &excess.low, &excess.high}) *part -= cost.sign() * limit;
  return {as_figure(cost.interval(sample, nullptr, confidence), cost.sign()),
          as_figure(excess, cost.sign()), verdict_on(excess)};
}

double or_worst(double cost) { return std::isnan(cost) ? HUGE_VAL : cost; }

void mark_efficient(std::vector<Standing>& standings, double sign) {
  const auto place = [sign](const Standing& standing) {
    return std::pair{sign * standing.objective.value.mean, standing.worst_excess};
  };
  for (Standing& standing : standings) {
    const auto own = place(standing);
    standing.efficient =
        !std::isnan(own.first + own.second) &&
        std::ranges::none_of(standings, [&](const Standing& other) {
          const auto theirs = place(other);
          return theirs != own && theirs.first <= own.first && theirs.second <= own.second;
        });
  }
}

// First those that meet every limit on average, by how few are in doubt and then by the objective;
// then the others, by how near they come.
auto rank_of(const Standing& standing, double sign) {
  const double cost = or_worst(sign * standing.objective.value.mean);
  const double miss = std::max(or_worst(standing.worst_excess), 0.0);
  const auto doubts =
      std::ranges::count(standing.constraints, Verdict::met_on_average, &Measured::verdict);
  return std::tuple{std::isinf(cost), miss, miss > 0 ? 0 : doubts, cost};
}

}  // namespace

std::string to_string(Verdict verdict) {
  return std::array{"met", "met on average", "missed on average", "missed", "undefined"}.at(
      static_cast<std::size_t>(verdict));
}

Verdict Standing::verdict() const {
  Verdict worst = Verdict::met;
  for (const Measured& constraint : constraints) worst = std::max(worst, constraint.verdict);
  return worst;
}

Judgement judge(const Shortlist& shortlist, const Results& results) {
  const Goals& goals = shortlist.goals;
  const Costs costs(goals, results.layout);
  const std::vector<Sample> samples = samples_of(results, costs.cells);
  const auto sample_of = [&](const std::string& policy) {
    return &samples.at(std::ranges::find(results.policies, policy) - results.policies.begin());
  };
  // The choice is made on these very figures, so they have to hold for whichever is chosen.
  const std::size_t finalists = shortlist.finalists.size();
  Judgement judgement{.confidence = 1 - 0.05 / static_cast<double>(finalists)};
  const std::size_t listed = samples.size() - finalists;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    Standing standing{results.policies[i]};
    if (i >= listed) standing.values = shortlist.finalists[i - listed];
    standing.objective =
        measure(costs.objective, samples[i], sample_of(goals.baseline), 0, judgement.confidence);
    for (std::size_t k = 0; k < goals.constraints.size(); ++k) {
      const Constraint& constraint = goals.constraints[k];
      const Cost& cost = costs.constraints[k];
      standing.constraints.push_back(
          measure(cost, samples[i], constraint.policy ? sample_of(*constraint.policy) : nullptr,
                  constraint.limit, judgement.confidence));
      const double excess =
          cost.sign() * standing.constraints.back().difference.mean / constraint.spread;
      if (k == 0 || std::isnan(excess) || excess > standing.worst_excess)
        standing.worst_excess = excess;
    }
    judgement.standings.push_back(std::move(standing));
  }
  const double sign = costs.objective.sign();
  mark_efficient(judgement.standings, sign);
  judgement.chosen = listed;
  for (std::size_t i = listed + 1; i < samples.size(); ++i) {
    if (rank_of(judgement.standings[i], sign) <
        rank_of(judgement.standings[judgement.chosen], sign))
      judgement.chosen = i;
  }
  return judgement;
}

}  // namespace ktm
