#include <doctest/doctest.h>

#include <atomic>
#include <bit>
#include <condition_variable>
#include <mutex>

#include "runs/unit_codec.hpp"
#include "support/scenarios.hpp"

namespace ktm {
namespace {

Scenario small_sweep(std::vector<std::string> changes = {}) {
  changes.insert(changes.begin(), {"years=1", "warmup=none", "replicates=7",
                                   "sweep={donors.per_year: [20, 40, 60]}"});
  return test::scenario_with(changes, "example");
}

class UnitsInMemory : public Checkpoint {
 public:
  bool has(Unit unit) const override {
    const std::lock_guard lock(mutex_);
    return units_.contains(unit);
  }
  Replicate load(Unit unit) const override {
    const std::lock_guard lock(mutex_);
    return units_.at(unit);
  }
  void save(const Replicate& replicate) override {
    const std::lock_guard lock(mutex_);
    units_[{replicate.point, replicate.index}] = replicate;
    ++saves_;
  }
  void flush() override {}

  std::size_t saves() const { return saves_; }

 private:
  mutable std::mutex mutex_;
  std::map<Unit, Replicate> units_;
  std::atomic<std::size_t> saves_ = 0;
};

TEST_CASE("shards share out every unit once, and nearly equally") {
  const Study study(small_sweep());
  for (const std::size_t count : {1, 4, 21, 25}) {
    UnitsInMemory kept;
    for (std::size_t index = 0; index < count; ++index) {
      const std::size_t before = kept.saves();
      study.complete({.threads = 2}, kept, {index, count});
      CHECK(kept.saves() - before >= 21 / count);
      CHECK(kept.saves() - before <= 21 / count + 1);
    }
    study.complete({}, kept);
    CHECK(kept.saves() == 21);
  }
}

TEST_CASE("a unit is saved without waiting for those before it") {
  // Holds back the first unit until another has been saved.
  class Slow : public UnitsInMemory {
   public:
    void save(const Replicate& replicate) override {
      std::unique_lock lock(mutex_);
      if (replicate.point == 0 && replicate.index == 0) {
        overtaken = saved_.wait_for(lock, std::chrono::minutes(1), [this] { return saves() > 0; });
      }
      UnitsInMemory::save(replicate);
      saved_.notify_all();
    }
    bool overtaken = false;

   private:
    std::mutex mutex_;
    std::condition_variable saved_;
  } kept;
  Study(small_sweep()).complete({.threads = 2}, kept);
  CHECK(kept.overtaken);
}

TEST_CASE("results in memory have each point's own values, up to where the rule stopped") {
  const Results swept =
      Study(small_sweep({"stop={metric: qalys, policy: fcft, width: 1e9, at_least: 4}"})).run();
  CHECK(swept.replicates == 4);
  const Results plain =
      Study(small_sweep({"sweep=none", "donors.per_year=40", "replicates=4"})).run();
  CHECK(swept.points.at(1) == "donors.per_year=40");
  CHECK(swept.sample("transplants", "fcft", "all", 1) == plain.sample("transplants", "fcft"));
  CHECK(swept.sample("transplants", "fcft", "all", 2) != plain.sample("transplants", "fcft"));
}

TEST_CASE("a sweep is not changed by what happens to its files once it is loaded") {
  Scenario scenario;
  {
    const test::TempFolder folder;
    const std::string table = folder.write("none.csv", "p\n0\n");
    const std::string policy = folder.write("mine.yaml", "points: {age: candidate.age}\n");
    scenario = small_sweep({"candidates.sensitized=" + table, "policies=[" + policy + "]"});
  }
  const Results results = Study(scenario).run();
  CHECK(results.sample("new_candidates", "mine", "sensitized=true", 2) == std::vector(7, 0.0));
}

TEST_CASE("a stored unit comes back bit for bit, and a short one is refused") {
  const std::vector<std::vector<double>> columns{{},
                                                 {-128, 127},
                                                 {128},
                                                 {-2147483648.0, 2147483647},
                                                 {2147483648.0},
                                                 {0.5, 1e300},
                                                 {1, -0.0},
                                                 {never},
                                                 {std::numeric_limits<double>::infinity()}};
  const std::string bytes = runs::encode(io::StoredUnit{{3, 5}, 1.5, {{columns, {{-1, 70000}}}}});
  const io::StoredRun run = runs::decode_unit(bytes).runs.at(0);
  CHECK(run.series == std::vector<std::vector<std::int32_t>>{{-1, 70000}});
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
    CHECK(std::ranges::equal(run.metrics.at(i), columns[i], {}, bits, bits));
  }
  for (std::size_t size = 0; size < bytes.size(); ++size)
    CHECK_THROWS_AS(runs::decode_unit(bytes.substr(0, size)), runs::Damage);
}

}  // namespace
}  // namespace ktm
