#include "engine/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace ktm {
namespace {

double youngest_age(const Scenario& scenario) {
  double youngest = std::numeric_limits<double>::max();
  for (const auto& bands : scenario.model.candidates.demography.age.values()) {
    for (const AgeBand& band : bands) youngest = std::min(youngest, band.from);
  }
  if (!scenario.replay) return youngest;
  for (const auto* stream : {&scenario.replay->initial, &scenario.replay->candidates}) {
    if (!*stream) continue;
    for (const auto& one : (*stream)->people) {
      const double entry = stream == &scenario.replay->initial ? 0 : one.person.listed_month;
      youngest = std::min(youngest, age_at(one.person, entry));
    }
  }
  return youngest;
}

StartingState initial_list(const Environment& environment, const Replay* replay) {
  StartingState state;
  const std::vector<Candidate> candidates =
      initial_candidates(*environment.model, *environment.population, environment.random, replay);
  std::vector<double> scratch;
  state.patients.reserve(candidates.size());
  for (const Candidate& candidate : candidates)
    state.patients.push_back(new_patient(environment, candidate, scratch));
  sort_by_listing(state.patients);
  return state;
}

}  // namespace

Engine::Engine(Scenario scenario)
    : scenario_(std::move(scenario)),
      population_(scenario_.model),
      survival_(scenario_.model),
      offer_odds_(scenario_.model),
      outputs_(scenario_, youngest_age(scenario_)) {
  for (const Policy& policy : scenario_.policies) policies_.emplace_back(policy, scenario_.model);
  if (scenario_.warmup) warmup_policy_.emplace(scenario_.warmup->policy, scenario_.model);
}

Replicate Engine::run(std::size_t replicate, const Simd& simd, const MonthHook& after_month) const {
  const Environment environment{&scenario_.model,
                                &population_,
                                &survival_,
                                &offer_odds_,
                                scenario_.clock,
                                Random(scenario_.seed, replicate),
                                &simd};
  const StartingState start = warm_up(environment, after_month);
  Streams streams(scenario_.model, population_, environment.random, Period::study,
                  scenario_.replay.get());
  const Arrivals everybody = streams.draw_until(static_cast<double>(scenario_.months));

  Replicate result{replicate, static_cast<double>(start.warmup_months) / months_per_year};
  for (const MatchPolicy& policy : policies_) {
    Recorder recorder(scenario_, outputs_, policy);
    World world(environment, policy, start, Period::study, scenario_.months, &recorder,
                everybody.candidates.size());
    for (Arrivals arrivals = everybody; world.months_run() < scenario_.months;) {
      world.run_month(arrivals);
      after_month(Period::study);
    }
    world.record_those_remaining();
    result.runs.push_back(recorder.take_run());
  }
  return result;
}

StartingState Engine::warm_up(const Environment& environment, const MonthHook& after_month) const {
  if (!scenario_.warmup || !warmup_policy_)
    return initial_list(environment, scenario_.replay.get());
  const Warmup& warmup = *scenario_.warmup;
  const std::size_t wanted =
      warmup.until_list_size.value_or(std::numeric_limits<std::size_t>::max());
  World world(environment, *warmup_policy_, initial_list(environment, scenario_.replay.get()),
              Period::warmup, warmup.months, nullptr);
  Streams streams(scenario_.model, population_, environment.random, Period::warmup,
                  scenario_.replay.get());
  std::size_t largest = world.list_size();
  while (largest < wanted && world.months_run() < warmup.months) {
    Arrivals arrivals = streams.draw_until(static_cast<double>(world.months_run() + 1));
    world.run_month(arrivals);
    largest = std::max(largest, world.list_size());
    after_month(Period::warmup);
  }
  if (warmup.until_list_size && largest < wanted) {
    throw UserError(
        warmup.where,
        fmt::format(
            "the warm-up cannot end: in {} years the list grew to {} at most, short of "
            "'warmup.until_list_size' of {}; lower that size, or give 'warmup.years' in its place",
            warmup.months / 12, largest, wanted));
  }
  return world.hand_over();
}

}  // namespace ktm
