#pragma once

#include <functional>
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

  const Scenario& scenario() const { return scenario_; }
  const Layout& layout() const { return outputs_.layout; }

  // The warm-up, then every policy from its end.
  Replicate run(std::size_t replicate, const Simd& simd, const MonthHook& after_month) const;

 private:
  StartingState warm_up(const Environment& environment, const MonthHook& after_month) const;

  Scenario scenario_;
  Population population_;
  SurvivalModel survival_;
  OfferOdds offer_odds_;
  Outputs outputs_;
  std::vector<MatchPolicy> policies_;
  std::optional<MatchPolicy> warmup_policy_;
};

}  // namespace ktm
