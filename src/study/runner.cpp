#include "study/runner.hpp"

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <utility>

#include "study/machine.hpp"
#include "study/ordered_pool.hpp"
#include "study/stopping.hpp"

namespace ktm {
namespace {

using Time = std::chrono::steady_clock;

constexpr std::chrono::milliseconds between_reports(100);
constexpr std::chrono::seconds between_flushes(2);

class Runner {
 public:
  Runner(const SweepEngines& engines, Shard shard, const RunOptions& options,
         Checkpoint* checkpoint)
      : engines_(&engines),
        plan_(&engines.scenario()),
        options_(&options),
        checkpoint_(checkpoint),
        simd_(choose_simd(options.simd)),
        first_(shard.first(engines.size() * plan_->replicates)),
        count_(shard.end(engines.size() * plan_->replicates) - first_),
        threads_(count_) {
    if (plan_->stop) monitor_.emplace(*plan_->stop, *plan_, engines.layout());
    survey();
  }

  Outcome run(const std::function<void(const Replicate&)>& take) {
    OrderedPool<Replicate> pool(count_, threads_,
                                [this](std::size_t step, const std::stop_token& stop) {
                                  return work(unit_at(step), stop);
                                });
    while (!pool.finished() && !(monitor_ && monitor_->outcome().rule_met)) {
      if (const auto replicate = pool.take(between_reports)) {
        if (take) take(*replicate);
        if (monitor_) monitor_->add(*replicate);
      }
      report();
    }
    return monitor_ ? monitor_->outcome() : Outcome{plan_->replicates};
  }

 private:
  Unit unit_at(std::size_t step) const {
    const std::size_t number = first_ + step;
    if (monitor_) return {number % engines_->size(), number / engines_->size()};
    return {number / plan_->replicates, number % plan_->replicates};
  }

  bool is_done(Unit unit) const { return checkpoint_ != nullptr && checkpoint_->has(unit); }

  // Sizes up the work, which also finds an invalid point before any time is spent.
  void survey() {
    std::vector<std::size_t> missing(engines_->size());
    for (std::size_t step = 0; step < count_; ++step) {
      if (const Unit unit = unit_at(step); !is_done(unit)) ++missing[unit.point];
    }
    if (std::ranges::max(missing) == 0) threads_ = 1;
    for (std::size_t point = 0; point < missing.size(); ++point) {
      if (missing[point] == 0) continue;
      const auto engine = engines_->engine(point);
      const Scenario& scenario = engine->scenario();
      threads_ = std::min(threads_, at_point(plan_->sweep, point, [&] {
                            return choose_threads(scenario, options_->threads);
                          }));
      total_months_ += missing[point] * scenario.policies.size() * scenario.months;
      if (options_->progress) options_->progress(0);
    }
  }

  Replicate work(Unit unit, const std::stop_token& stop) {
    if (is_done(unit)) return monitor_ ? checkpoint_->load(unit) : Replicate{};
    // Counted in batches, so that the threads do not fight over one cache line.
    constexpr std::size_t batch = 12;
    std::size_t uncounted = 0;
    const auto after_month = [&](Period period) {
      if (stop.stop_requested()) throw std::runtime_error("the study was stopped");
      if (period == Period::study && ++uncounted == batch)
        months_done_ += std::exchange(uncounted, 0);
    };
    const auto engine = engines_->engine(unit.point);
    Replicate result = at_point(plan_->sweep, unit.point,
                                [&] { return engine->run(unit.replicate, simd_, after_month); });
    result.point = unit.point;
    months_done_ += uncounted;
    // Here and not in order, so that a slow unit does not hold back those that ended after it.
    if (checkpoint_ != nullptr) checkpoint_->save(result);
    return result;
  }

  void report() {
    if (checkpoint_ != nullptr && Time::now() >= next_flush_) {
      checkpoint_->flush();
      next_flush_ = Time::now() + between_flushes;
    }
    if (!options_->progress) return;
    const double done =
        total_months_ == 0 ? 1
                           : static_cast<double>(months_done_) / static_cast<double>(total_months_);
    options_->progress(monitor_ ? std::max(done, monitor_->share_done()) : done);
  }

  const SweepEngines* engines_;
  const Scenario* plan_;
  const RunOptions* options_;
  Checkpoint* checkpoint_;
  Simd simd_;
  std::size_t first_;
  std::size_t count_;
  std::size_t threads_;
  std::optional<StoppingMonitor> monitor_;
  std::size_t total_months_ = 0;
  std::atomic<std::size_t> months_done_ = 0;
  Time::time_point next_flush_ = Time::now() + between_flushes;
};

}  // namespace

Outcome run_units(const SweepEngines& engines, Shard shard, const RunOptions& options,
                  Checkpoint* checkpoint, const std::function<void(const Replicate&)>& take) {
  return Runner(engines, shard, options, checkpoint).run(take);
}

}  // namespace ktm
