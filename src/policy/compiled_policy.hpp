#pragma once

#include <optional>
#include <vector>

#include "expr/graph.hpp"
#include "hla/matching.hpp"
#include "ktm/model/model.hpp"
#include "ktm/policy/policy.hpp"
#include "model/variables.hpp"
#include "policy/balances.hpp"
#include "policy/compiled_phase.hpp"

namespace ktm {

// A precedence of this or more gets no offer.
inline constexpr double no_offer = 1e9;

// A policy's expressions, checked against a model and compiled once. Threads share it.
struct CompiledPolicy {
  // Throws UserError. Under zero-mismatch sharing, those candidates come before every tier.
  CompiledPolicy(Policy policy, const Model& model);

  std::size_t tier_count() const { return source.tiers.empty() ? 1 : source.tiers.size(); }
  std::size_t input_count() const { return Inputs::state + state_count; }
  expr::Dependencies dependencies() const {
    return graph[precedence].dependencies | graph[points].dependencies;
  }

  // With the mismatches as the graph's inputs count them.
  Inputs inputs_of_pair(const Candidate& candidate, const Donor& donor, double month) const;

  Policy source;
  // The inputs Inputs::mismatches_a and so on are those between typings that this has rewritten.
  MatchedTyping matched;
  expr::Graph graph;
  std::vector<expr::NodeId> conditions;  // of each tier
  std::vector<expr::NodeId> terms;       // of the points

  // The index of the first tier that fits, or no_offer.
  expr::NodeId tier = 0;
  bool zero_mismatches_first = false;

  // Lower comes first: the tier, plus tier_count() for those behind the zero mismatches.
  expr::NodeId precedence = 0;
  expr::NodeId points = 0;
  expr::NodeId waiting_rank = 0;

  // The parts that depend on the candidate alone, which the list keeps as columns.
  std::vector<expr::NodeId> stored;

  // The inputs from Inputs::state on are those of the fluid model's equity, and then the balances'.
  std::size_t state_count = 0;
  std::vector<CompiledBalance> balances;

  std::vector<CompiledPhase> phases;  // at least one

  // What the match run needs of the model.
  std::vector<Site> centres;
  std::optional<expr::NodeId> virtual_crossmatch;
  Location virtual_crossmatch_where;
};

// The inputs that a policy's tiers and points read, and its phases if it `makes_offers`. It does
// not need the fluid model's tables: without them, their variables count as reading all that any
// such table could. Throws UserError.
InputSet policy_reads(Policy policy, const Model& model, bool makes_offers = false);

// The counts of all the policies' balances, each once. Throws UserError.
std::vector<Quantity> balance_counts(const std::vector<Policy>& policies, const Model& model);

// Whether a node is fixed from one listing to the next.
bool is_stored(const expr::Node& node);

// Whether a node can be tabulated, for one donor, over the combinations of mismatches.
bool is_tabulated(const expr::Node& node);

// The nodes of a kind that the roots need other than through nodes of that kind.
std::vector<expr::NodeId> outermost(const expr::Graph& graph, std::span<const expr::NodeId> roots,
                                    const std::function<bool(const expr::Node&)>& is_of_kind);

// Says which expression left this pair without a score.
UserError undefined_score(const CompiledPolicy& policy, std::span<const double> inputs);

}  // namespace ktm
