#include "policy/compiled_policy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "expr/syntax.hpp"
#include "model/areas.hpp"
#include "model/hla_variables.hpp"
#include "model/occasions.hpp"
#include "policy/fluid_variables.hpp"

namespace ktm {
namespace {

using expr::NodeId;
using expr::Op;

constexpr expr::Dependencies known_to_policies =
    depends::pair | depends::position | depends::list_size | depends::state | depends::balance;

// The match run counts mismatches quickly at one level. That is the policy's, unless the model's
// sharing needs its own.
MatchLevels counted_levels(const Policy& policy, const Model& model) {
  return model.sharing ? MatchLevels{} : policy.matching;
}

// One past the last input that the graph has, and at least Inputs::state.
std::size_t inputs_in_use(const expr::Graph& graph) {
  std::size_t count = Inputs::state;
  for (NodeId id = 0; id < graph.size(); ++id) {
    if (graph[id].op == Op::input) count = std::max<std::size_t>(count, graph[id].index + 1);
  }
  return count;
}

// The model's definitions and its graft index keep the model's own mismatches.
expr::Names policy_names(const Policy& policy, const Model& model, expr::Graph& graph,
                         std::vector<CompiledBalance>& balances) {
  const MatchLevels counted = counted_levels(policy, model);
  expr::Names names = model_variables(model, graph, counted);
  const NodeId index =
      compile_predictor(model.graft.prognostic_index, with_typical_transplant(names, model, graph),
                        depends::pair, graph);
  names["prognostic_index"] = {index};
  add_fluid_variables(policy, graph, names);
  add_hla_variables(model, policy.matching, counted, graph, names);
  for (const auto& [name, value] : policy.parameters) names[name] = {graph.constant(value)};
  for (const Balance& balance : policy.balances) {
    const std::size_t first_input = inputs_in_use(graph);
    balances.emplace_back(balance, names, first_input, graph).add_variables(graph, names);
  }
  define(policy.definitions, graph, names);
  return names;
}

InputSet inputs_read_by(const CompiledPolicy& policy) {
  InputSet inputs = reads(policy.graph, std::array{policy.precedence, policy.points});
  for (const CompiledBalance& balance : policy.balances)
    inputs |= reads(policy.graph, balance.roots());
  return inputs;
}

}  // namespace

CompiledPolicy::CompiledPolicy(Policy policy, const Model& model)
    : source(std::move(policy)),
      matched(model.labels, counted_levels(source, model)),
      centres(model.centres) {
  const expr::Names names = policy_names(source, model, graph, balances);
  waiting_rank = names.at("candidate.waiting_rank").node;
  for (const auto& [name, when] : source.tiers) {
    conditions.push_back(when ? expr::compile_condition(*when, names, graph) : graph.constant(1));
    if (when) require_known(*when, graph[conditions.back()], known_to_policies);
  }
  tier = graph.constant(conditions.empty() ? 0 : no_offer);
  for (std::size_t i = conditions.size(); i-- > 0;) {
    tier = graph.select(conditions[i], graph.constant(static_cast<double>(i)), tier);
  }
  precedence = tier;
  zero_mismatches_first = model.sharing.has_value();
  if (zero_mismatches_first) {
    const NodeId behind = graph.constant(static_cast<double>(tier_count()));
    const NodeId offset = graph.select(counted_mismatches(graph), behind, graph.constant(0));
    precedence = graph.call(Op::add, tier, offset);
  }

  points = graph.constant(0);
  for (const PointsTerm& term : source.points) {
    terms.push_back(expr::compile_number(term.value, names, graph));
    require_known(term.value, graph[terms.back()], known_to_policies);
    points = terms.size() == 1 ? terms.back() : graph.call(Op::add, points, terms.back());
  }

  const InputSet needed = inputs_read_by(*this);
  require_further_loci(needed, model, "policy " + in_quotes(source.name));
  require_place_values(needed, model.labels);
  stored = outermost(graph, std::array{precedence, points}, is_stored);
  state_count = inputs_in_use(graph) - Inputs::state;
  phases = compile_phases(source, model, [&](expr::Graph& own) {
    std::vector<CompiledBalance> unread;
    return policy_names(source, model, own, unread);
  });
  if (const LinearPredictor& chance = model.offers.virtual_crossmatch; !chance.empty()) {
    virtual_crossmatch = compile_predictor(chance, model_variables(model, graph),
                                           depends::candidate | depends::centre, graph);
    virtual_crossmatch_where = chance.front().variable.where;
  }
}

Inputs CompiledPolicy::inputs_of_pair(const Candidate& candidate, const Donor& donor,
                                      double month) const {
  Inputs inputs = ktm::inputs_of_pair(candidate, donor, month, centres);
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    inputs[Inputs::mismatches_a + locus] =
        mismatches(matched(donor.hla), matched(candidate.hla), locus);
  }
  return inputs;
}

InputSet policy_reads(Policy policy, const Model& model, bool makes_offers) {
  if (!policy.fluid) policy.fluid = stand_in_indices();
  const CompiledPolicy compiled(std::move(policy), model);
  InputSet inputs = inputs_read_by(compiled);
  if (!makes_offers) return inputs;
  for (const CompiledPhase& phase : compiled.phases) inputs |= phase.reads();
  return inputs;
}

std::vector<Quantity> balance_counts(const std::vector<Policy>& policies, const Model& model) {
  std::vector<Quantity> counts;
  std::set<std::string> known;
  for (const Policy& policy : policies) {
    if (policy.balances.empty()) continue;
    Policy plain = policy;
    if (!plain.fluid) plain.fluid = stand_in_indices();
    const CompiledPolicy compiled(std::move(plain), model);
    for (const CompiledBalance& balance : compiled.balances) {
      for (const Quantity& count : balance.described()) {
        if (known.insert(count.name).second) counts.push_back(count);
      }
    }
  }
  return counts;
}

bool is_stored(const expr::Node& node) { return node.dependencies == depends::candidate; }

bool is_tabulated(const expr::Node& node) {
  return (node.dependencies & ~(depends::donor | depends::time)) == depends::mismatches;
}

std::vector<NodeId> outermost(const expr::Graph& graph, std::span<const NodeId> roots,
                              const std::function<bool(const expr::Node&)>& is_of_kind) {
  std::vector<NodeId> found = graph.schedule(roots, is_of_kind);
  std::erase_if(found, [&](NodeId id) { return !is_of_kind(graph[id]); });
  return found;
}

UserError undefined_score(const CompiledPolicy& policy, std::span<const double> inputs) {
  std::vector<NodeId> roots = policy.conditions;
  roots.insert(roots.end(), policy.terms.begin(), policy.terms.end());
  const std::vector<double> values = expr::evaluate(policy.graph, roots, inputs);

  const std::string message = fmt::format(
      "policy {} gives some candidates a value that is not a number; look for a division by 0, the "
      "log of 0 or less, an overflow or a lookup past the end of its list, and guard it with if() "
      "or max()",
      in_quotes(policy.source.name));
  for (std::size_t i = 0; i < policy.conditions.size() && values[policy.conditions[i]] != 1; ++i) {
    const auto& when = policy.source.tiers[i].when;
    if (when && std::isnan(values[policy.conditions[i]])) return expr::error_at(*when, 0, message);
  }
  std::size_t term = 0;
  // When every term is finite, it is their sum that overflowed.
  while (term + 1 < policy.terms.size() && std::isfinite(values[policy.terms[term]])) ++term;
  return expr::error_at(policy.source.points.at(term).value, 0, message);
}

}  // namespace ktm
