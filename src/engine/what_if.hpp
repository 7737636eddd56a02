#pragma once

#include "ktm/engine/scenario.hpp"

namespace ktm {

// The scenario as one entry of its policies sees it from month 0: with the model that the entry
// sets, and with that policy alone.
inline Scenario as_seen_by(const Policy& policy, Scenario scenario) {
  if (const auto& what_if = policy.what_if) {
    scenario.model = what_if->model;
    scenario.valuation = what_if->valuation;
    scenario.replay = what_if->replay;
  }
  scenario.policies = {policy};
  scenario.policies.front().what_if = nullptr;
  return scenario;
}

}  // namespace ktm
