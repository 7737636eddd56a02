#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "ktm/engine/scenario.hpp"
#include "ktm/results/run.hpp"

namespace ktm {

class SweepEngines;

// How to run. None of it changes a result.
struct RunOptions {
  unsigned threads = 0;  // 0: one for each core that the process may use
  std::string simd;      // such as "avx2" or "scalar"; empty: the widest that the processor has

  // Gets the share of the work done, several times a second, on the calling thread. Throw from it
  // to stop the study.
  std::function<void(double)> progress;
};

// The smallest piece of work: every policy, in one replicate at one point of the sweep.
struct Unit {
  std::size_t point = 0;
  std::size_t replicate = 0;

  auto operator<=>(const Unit&) const = default;
};

// One of `count` nearly equal stretches of a study's units, taken by point, then replicate.
struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;

  std::size_t first(std::size_t units) const { return units * index / count; }
  std::size_t end(std::size_t units) const { return units * (index + 1) / count; }
  bool operator==(const Shard&) const = default;
};

// Where finished units are kept, so that none is run twice. Threads call it at once.
class Checkpoint {  // NOLINT(cppcoreguidelines-special-member-functions)
 public:
  virtual ~Checkpoint() = default;

  virtual bool has(Unit unit) const = 0;
  virtual Replicate load(Unit unit) const = 0;  // its events may be left out
  virtual void save(const Replicate& replicate) = 0;

  // Called every few seconds, to make what was saved outlast the machine.
  virtual void flush() = 0;
};

// How a study ended.
struct Outcome {
  std::size_t replicates = 0;
  std::optional<double> width;  // under a stopping rule: its widest interval, or NaN if it has none
  bool rule_met = false;
};

// All the replicates of a scenario, at every point of its sweep.
class Study {
 public:
  // Compiles the expressions, and works out the shares that policies leave to an analysis. Throws
  // UserError.
  explicit Study(Scenario scenario);

  const Scenario& scenario() const;
  const Layout& layout() const;
  const Labels& labels() const;

  // Checks every point, and tries every policy on a small list, to find scores that are not numbers
  // before a long run does.
  void try_policies() const;

  // Hands over each unit, on the calling thread, and then forgets it. They come by point, then
  // replicate, except under a stopping rule, where all points advance together.
  Outcome run(const RunOptions& options, const std::function<void(const Replicate&)>& save) const;

  // Keeps the metrics in memory.
  Results run(const RunOptions& options = {}) const;

  // Runs those units of the shard that the checkpoint lacks, and saves each as soon as it ends.
  Outcome complete(const RunOptions& options, Checkpoint& checkpoint, Shard shard = {}) const;

 private:
  std::shared_ptr<const SweepEngines> engines_;
};

}  // namespace ktm
