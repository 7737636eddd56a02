#pragma once

#include <memory>

#include "policy/compiled_policy.hpp"

namespace ktm {

struct PolicyBounds;

// A compiled policy, with the bounds that let a match run skip candidates. Threads share it.
struct MatchPolicy : CompiledPolicy {
  // Throws UserError.
  MatchPolicy(Policy policy, const Model& model);

  std::shared_ptr<const PolicyBounds> bounds;
};

}  // namespace ktm
