#include "match/match_policy.hpp"

#include "match/index/policy_bounds.hpp"

namespace ktm {

MatchPolicy::MatchPolicy(Policy policy, const Model& model)
    : CompiledPolicy(std::move(policy), model), bounds(std::make_shared<PolicyBounds>(*this)) {}

}  // namespace ktm
