#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "engine/world.hpp"

namespace ktm {

// A scenario made ready to run. It does not change after construction, so threads share it.
class Engine {
 public:
  // Called after each simulated month. It may throw to stop the replicate.
  using MonthHook = std::function<void(Period)>;

  // Throws UserError for a mistake in an expression.
  explicit Engine(Scenario scenario);

  const Scenario& scenario() const { return baseline().scenario; }
  const Layout& layout() const { return baseline().outputs.layout; }

  // The warm-up, then every policy from its end.
  Replicate run(std::size_t replicate, const Simd& simd, const MonthHook& after_month) const;

 private:
  // The scenario's own model, or that of a what-if entry, with what its results hold.
  struct Setting {
    Setting(Scenario given, double youngest_age, const Features* baseline);

    Scenario scenario;
    CompiledModel model;
    Outputs outputs;
  };

  struct Entry {
    MatchPolicy policy;
    const Setting* setting;
  };

  const Setting& baseline() const { return *settings_.front(); }
  StartingState warm_up(const Environment& environment, const MonthHook& after_month) const;

  std::vector<std::unique_ptr<const Setting>> settings_;
  std::vector<Entry> entries_;  // by policy
  std::optional<MatchPolicy> warmup_policy_;
};

}  // namespace ktm
