#pragma once

#include <optional>
#include <vector>

#include "engine/record/event_log.hpp"
#include "ktm/engine/scenario.hpp"
#include "policy/running_state.hpp"
#include "results/metrics.hpp"

namespace ktm {

// What a scenario's results hold, which follows from what its model has. Threads share it.
struct Outputs {
  // A what-if entry reports what its `baseline` does. Throws UserError.
  Outputs(const Scenario& scenario, double youngest_age, const Features* baseline = nullptr);

  // Adds the metrics that follow those of `metrics`: the counts of every policy's balances. They
  // have a value for everybody together, if the policy keeps them.
  void add_balances(const CompiledPolicy& policy, const Ledgers& ledgers, Run& run) const;

  Features features;
  std::vector<Dimension> dimensions;
  Grouping grouping;
  Metrics metrics;
  std::optional<ModelColumns> event_columns;  // if events are recorded
  Layout layout;
};

}  // namespace ktm
