#include "ktm/study/study.hpp"

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <utility>

#include "engine/engine.hpp"
#include "study/machine.hpp"
#include "study/ordered_pool.hpp"

namespace ktm {

Study::Study(Scenario scenario) : engine_(std::make_shared<Engine>(std::move(scenario))) {}

const Scenario& Study::scenario() const { return engine_->scenario(); }

const Layout& Study::layout() const { return engine_->layout(); }

void Study::try_policies() const {
  Scenario trial = scenario();
  if (trial.warmup) trial.policies.push_back(trial.warmup->policy);
  trial.warmup.reset();
  trial.months = std::min<std::size_t>(trial.months, 12);
  trial.record_events = false;
  Model& model = trial.model;
  model.candidates.initial = 400;
  model.candidates.per_year = 0;
  model.candidates.trend = 0;
  model.donors.per_year = std::min(model.donors.per_year, 100.0);
  if (model.sharing) model.sharing->donors_per_year = model.donors.per_year;
  Engine(std::move(trial)).run(0, choose_simd(), [](Period) {});
}

void Study::run(const RunOptions& options,
                const std::function<void(const Replicate&)>& save) const {
  const Scenario& plan = scenario();
  const Simd simd = choose_simd(options.simd);
  const auto total_months =
      static_cast<double>(plan.replicates * plan.policies.size() * plan.months);
  std::atomic<std::size_t> months_done = 0;

  const auto work = [&](std::size_t replicate, const std::stop_token& stop) {
    // Counted in batches, so that the threads do not fight over one cache line.
    constexpr std::size_t batch = 12;
    std::size_t uncounted = 0;
    Replicate result = engine_->run(replicate, simd, [&](Period period) {
      if (stop.stop_requested()) throw std::runtime_error("the study was stopped");
      if (period == Period::study && ++uncounted == batch)
        months_done += std::exchange(uncounted, 0);
    });
    months_done += uncounted;
    return result;
  };
  OrderedPool<Replicate> pool(plan.replicates, choose_threads(plan, options.threads), work);
  while (!pool.finished()) {
    if (const auto replicate = pool.take(std::chrono::milliseconds(100))) save(*replicate);
    if (options.progress) options.progress(static_cast<double>(months_done) / total_months);
  }
}

Results Study::run(const RunOptions& options) const {
  Results results{layout(), {""}, {}, scenario().replicates};
  for (const Policy& policy : scenario().policies) results.policies.push_back(policy.name);
  auto values = std::make_shared<std::vector<std::vector<double>>>();
  for (const Metric& metric : layout().metrics) {
    values->emplace_back(results.policies.size() * results.replicates * layout().width(metric));
  }
  run(options, [&](const Replicate& replicate) {
    for (std::size_t policy = 0; policy < replicate.runs.size(); ++policy) {
      const std::size_t row = policy * results.replicates + replicate.index;
      for (std::size_t metric = 0; metric < values->size(); ++metric) {
        const std::vector<double>& part = replicate.runs[policy].metrics[metric];
        std::ranges::copy(part, &(*values)[metric][row * part.size()]);
      }
    }
  });
  results.load = [values](std::size_t metric) { return values->at(metric); };
  return results;
}

}  // namespace ktm
