#include "engine/engine.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <map>
#include <utility>

#include "engine/model_change.hpp"
#include "engine/what_if.hpp"

namespace ktm {
namespace {

double youngest_age(const Model& model, const Replay* replay) {
  double youngest = std::numeric_limits<double>::max();
  for (const auto& bands : model.candidates.demography.age.values()) {
    for (const AgeBand& band : bands) youngest = std::min(youngest, band.from);
  }
  if (replay == nullptr) return youngest;
  for (const auto* stream : {&replay->initial, &replay->candidates}) {
    if (!*stream) continue;
    for (const auto& one : (*stream)->people) {
      const double entry = stream == &replay->initial ? 0 : one.person.listed_month;
      youngest = std::min(youngest, age_at(one.person, entry));
    }
  }
  return youngest;
}

double youngest_age(const Scenario& scenario) {
  double youngest = youngest_age(scenario.model, scenario.replay.get());
  for (const Policy& policy : scenario.policies) {
    if (const auto& what_if = policy.what_if)
      youngest = std::min(youngest, youngest_age(what_if->model, what_if->replay.get()));
  }
  return youngest;
}

void require_same_results(const Outputs& own, const Outputs& baseline, const Location& where) {
  const auto same_metrics =
      std::ranges::equal(own.metrics.layout().metrics, baseline.metrics.layout().metrics, {},
                         &Metric::name, &Metric::name);
  if (same_metrics && own.layout.groups == baseline.layout.groups &&
      own.layout.further_columns == baseline.layout.further_columns) {
    return;
  }
  throw UserError(where,
                  "'set' changes which metrics, groups or columns the results have, and all "
                  "entries share those; make this change in the scenario itself");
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

Engine::Setting::Setting(Scenario given, double youngest_age, const Features* baseline)
    : scenario(std::move(given)),
      model(scenario.model),
      outputs(scenario, youngest_age, baseline) {}

Engine::Engine(Scenario scenario) {
  const double youngest = youngest_age(scenario);
  settings_.push_back(std::make_unique<Setting>(std::move(scenario), youngest, nullptr));
  const Scenario& plan = baseline().scenario;
  std::map<const WhatIf*, const Setting*> made{{nullptr, &baseline()}};
  for (const Policy& policy : plan.policies) {
    const Setting*& setting = made[policy.what_if.get()];
    if (setting == nullptr) {
      setting = settings_
                    .emplace_back(std::make_unique<Setting>(as_seen_by(policy, plan), youngest,
                                                            &baseline().outputs.features))
                    .get();
      require_same_results(setting->outputs, baseline().outputs, policy.what_if->where);
    }
    entries_.push_back({{policy, setting->scenario.model}, setting});
  }
  if (!plan.warmup) return;
  const MatchPolicy& first = warmup_policy_.emplace(plan.warmup->policy, plan.model);
  for (const Entry& entry : entries_) require_same_shapes(entry.policy.balances, first.balances);
}

Replicate Engine::run(std::size_t replicate, const Simd& simd, const MonthHook& after_month) const {
  const Scenario& plan = scenario();
  const Random random(plan.seed, replicate);
  const Environment shared = baseline().model.environment(plan.clock, random, simd);
  const StartingState start = warm_up(shared, after_month);

  // Entries in a row that have the same model also have the same people.
  const Setting* setting = nullptr;
  std::optional<Streams> streams;
  Arrivals everybody;
  std::optional<StartingState> changed_start;

  Replicate result{replicate, static_cast<double>(start.warmup_months) / months_per_year};
  for (const Entry& entry : entries_) {
    const Scenario& own = entry.setting->scenario;
    const Environment environment = entry.setting->model.environment(plan.clock, random, simd);
    if (std::exchange(setting, entry.setting) != entry.setting) {
      streams.emplace(own.model, *environment.population, random, Period::study, own.replay.get(),
                      &plan.model);
      everybody = streams->draw_until(static_cast<double>(plan.months));
      changed_start.reset();
      if (setting != &baseline())
        change_model(shared, environment, changed_start.emplace(start).patients);
    }
    Recorder recorder(own, setting->outputs, entry.policy);
    World world(environment, entry.policy, changed_start ? *changed_start : start, Period::study,
                plan.months, &recorder, everybody.candidates.size());
    for (Arrivals arrivals = everybody; world.months_run() < plan.months;) {
      world.run_month(arrivals);
      after_month(Period::study);
    }
    world.record_those_remaining();
    result.runs.push_back(recorder.take_run());
    baseline().outputs.add_balances(entry.policy, world.balances(), result.runs.back());
  }
  return result;
}

StartingState Engine::warm_up(const Environment& environment, const MonthHook& after_month) const {
  const Scenario& plan = scenario();
  if (!plan.warmup || !warmup_policy_) return initial_list(environment, plan.replay.get());
  const Warmup& warmup = *plan.warmup;
  const std::size_t wanted =
      warmup.until_list_size.value_or(std::numeric_limits<std::size_t>::max());
  World world(environment, *warmup_policy_, initial_list(environment, plan.replay.get()),
              Period::warmup, warmup.months, nullptr);
  Streams streams(plan.model, *environment.population, environment.random, Period::warmup,
                  plan.replay.get());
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
