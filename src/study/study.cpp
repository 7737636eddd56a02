#include "ktm/study/study.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "study/runner.hpp"
#include "study/stopping.hpp"
#include "study/sweep_engines.hpp"

namespace ktm {
namespace {

void shrink(Model& model) {
  model.candidates.initial = 400;
  model.candidates.per_year = 0;
  model.candidates.trend = 0;
  model.donors.per_year = std::min(model.donors.per_year, 100.0);
  if (model.sharing) model.sharing->donors_per_year = model.donors.per_year;
}

void try_on_a_small_list(Scenario trial) {
  if (trial.warmup) trial.policies.push_back(trial.warmup->policy);
  trial.warmup.reset();
  trial.months = std::min<std::size_t>(trial.months, 12);
  trial.record_events = false;
  shrink(trial.model);
  for (Policy& policy : trial.policies) {
    if (!policy.what_if) continue;
    auto small = std::make_shared<WhatIf>(*policy.what_if);
    shrink(small->model);
    policy.what_if = std::move(small);
  }
  Engine(std::move(trial)).run(0, choose_simd(), [](Period) {});
}

}  // namespace

Study::Study(Scenario scenario) : engines_(std::make_shared<SweepEngines>(std::move(scenario))) {
  // A monitor checks the names in its rule.
  if (const Scenario& plan = engines_->scenario(); plan.stop)
    static_cast<void>(StoppingMonitor(*plan.stop, plan, layout()));
}

const Scenario& Study::scenario() const { return engines_->scenario(); }

const Layout& Study::layout() const { return engines_->layout(); }

const Labels& Study::labels() const { return engines_->labels(); }

void Study::try_policies() const {
  for (std::size_t point = 0; point < engines_->size(); ++point) {
    const auto engine = engines_->engine(point);
    at_point(scenario().sweep, point, [&] { try_on_a_small_list(engine->scenario()); });
  }
}

Outcome Study::run(const RunOptions& options,
                   const std::function<void(const Replicate&)>& save) const {
  return run_units(*engines_, {}, options, nullptr, save);
}

Results Study::run(const RunOptions& options) const {
  Results results{layout(), scenario().sweep.labels};
  for (const Policy& policy : scenario().policies) results.policies.push_back(policy.name);
  // By metric, then point and policy, then replicate and group.
  using Samples = std::vector<std::vector<double>>;
  auto values = std::make_shared<std::vector<Samples>>(
      layout().metrics.size(), Samples(results.points.size() * results.policies.size()));
  const auto keep = [&](const Replicate& replicate) {
    for (std::size_t policy = 0; policy < replicate.runs.size(); ++policy) {
      for (std::size_t metric = 0; metric < values->size(); ++metric) {
        const std::vector<double>& part = replicate.runs[policy].metrics[metric];
        auto& row = (*values)[metric][replicate.point * replicate.runs.size() + policy];
        row.insert(row.end(), part.begin(), part.end());
      }
    }
  };
  results.replicates = run(options, keep).replicates;
  results.load = [values](std::size_t metric) {
    std::vector<double> all;
    for (const auto& row : values->at(metric)) all.insert(all.end(), row.begin(), row.end());
    return all;
  };
  return results;
}

Outcome Study::complete(const RunOptions& options, Checkpoint& checkpoint, Shard shard) const {
  if (shard.index >= shard.count || (shard.count > 1 && scenario().stop)) {
    throw std::invalid_argument("no such shard, or a shard of a study with a stopping rule");
  }
  return run_units(*engines_, shard, options, &checkpoint, {});
}

}  // namespace ktm
