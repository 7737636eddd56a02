#pragma once

#include <functional>
#include <memory>
#include <string>

#include "ktm/engine/scenario.hpp"
#include "ktm/results/run.hpp"

namespace ktm {

class Engine;

// How to run. None of it changes a result.
struct RunOptions {
  unsigned threads = 0;  // 0: one for each core that the process may use
  std::string simd;      // such as "avx2" or "scalar"; empty: the widest that the processor has

  // Gets the share of the work done, several times a second, on the calling thread. Throw from it
  // to stop the study.
  std::function<void(double)> progress;
};

// All the replicates of a scenario.
class Study {
 public:
  // Compiles the expressions. Throws UserError.
  explicit Study(Scenario scenario);

  const Scenario& scenario() const;
  const Layout& layout() const;

  // Tries every policy on a small list, to find scores that are not numbers before a long run does.
  void try_policies() const;

  // Hands over each replicate, in order and on the calling thread, and then forgets it.
  void run(const RunOptions& options, const std::function<void(const Replicate&)>& save) const;

  // Keeps the metrics in memory.
  Results run(const RunOptions& options = {}) const;

 private:
  std::shared_ptr<const Engine> engine_;
};

}  // namespace ktm
