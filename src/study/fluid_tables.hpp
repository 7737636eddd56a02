#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "analysis/fluid/fluid.hpp"
#include "ktm/engine/scenario.hpp"

namespace ktm {

// From the policy's parameters, with a default for each that it lacks. Throws UserError.
analysis::EquityAims equity_aims(const Policy& policy);

// Hands the fluid model's indices to the policies that read them. It remembers what it has worked
// out, so all the scenarios that it sees must have one model and valuation, what-if entries apart.
// Threads may share it.
class FluidTables {
 public:
  // Throws UserError if the model has no such indices.
  Scenario settled(Scenario scenario);

 private:
  struct Equity {
    BloodRule rule;
    analysis::EquityAims aims;
    std::shared_ptr<const EquityTable> table;
  };

  void settle(Policy& policy, const Scenario& scenario);
  std::shared_ptr<const QalyTable> qalys(const Policy& policy, const Scenario& scenario);
  std::shared_ptr<const EquityTable> equity(const Policy& policy, const Scenario& scenario);

  std::mutex mutex_;
  std::map<std::optional<std::size_t>, std::shared_ptr<const QalyTable>> qalys_;  // by horizon
  std::shared_ptr<const analysis::FluidModel> model_;
  std::vector<Equity> equities_;  // only the latest, since they are large
};

}  // namespace ktm
