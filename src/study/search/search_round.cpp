#include "study/search/search_round.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "study/machine.hpp"

namespace ktm {
namespace {

// The policies of a replicate share its warm-up and one thread. Where there are more threads than
// replicates, the policies are dealt out over the points of a sweep, which changes no result.
Scenario dealt_out(Scenario whole, std::size_t threads) {
  const std::size_t count = whole.policies.size();
  const std::size_t points = std::min(threads / whole.replicates, count);
  if (points < 2) return whole;
  const std::size_t each = (count + points - 1) / points;
  const auto part_at = [whole, count, each](std::size_t point) {
    Scenario part = whole;
    part.policies.clear();
    for (std::size_t i = 0; i < each; ++i) {
      part.policies.push_back(whole.policies[std::min(point * each + i, count - 1)]);
      part.policies.back().name = fmt::format("trial-{}", i);
    }
    return part;
  };
  Scenario first = part_at(0);
  first.sweep.keys = {"policies.trials"};
  first.sweep.labels.assign((count + each - 1) / each, "a share of the trials");
  first.sweep.scenario_at = part_at;
  return first;
}

}  // namespace

std::uint64_t round_seed(std::uint64_t scenario_seed, std::size_t round) {
  // Far from the seeds that people choose, and odd, so that no multiple of it is 0.
  constexpr std::uint64_t stride = 0x9E3779B97F4A7C15;
  return scenario_seed + stride * (round + 1);
}

Results run_round(const Search& search, std::size_t round, const std::vector<std::string>& named,
                  const std::vector<Search::Values>& trials, const RunOptions& options) {
  Scenario scenario = search.scenario_with(trials);
  std::vector<Policy> policies;
  for (const std::string& name : named)
    policies.push_back(*std::ranges::find(scenario.policies, name, &Policy::name));
  policies.insert(policies.end(),
                  scenario.policies.end() - static_cast<std::ptrdiff_t>(trials.size()),
                  scenario.policies.end());
  scenario.policies.resize(scenario.policies.size() - trials.size());
  scenario.measured_as = std::exchange(scenario.policies, std::move(policies));
  scenario.seed = round_seed(scenario.seed, round);
  scenario.replicates = search.replicates;
  scenario.record_events = false;
  const std::size_t threads = choose_threads(scenario, options.threads);
  try {
    return Study(dealt_out(std::move(scenario), threads)).run(options);
  } catch (const UserError& error) {
    throw UserError(
        fmt::format("{} (in a trial within the ranges of 'optimize.vary')", error.what()));
  }
}

}  // namespace ktm
