#include "policy/policy_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

namespace ktm {
namespace {

using expr::Graph;
using expr::Interval;
using expr::Node;
using expr::NodeId;
using expr::Op;

constexpr expr::Dependencies of_candidate = depends::candidate | depends::position;

bool is_own(const Node& node) {
  return (node.dependencies & of_candidate) != 0 &&
         (node.dependencies & (depends::donor | depends::mismatches)) == 0;
}

// 1 if the value never falls down the list, -1 if it never rises, 0 if both, else nothing.
using Slope = std::optional<int>;

Slope together(Slope a, Slope b, int sign_of_b = 1) {
  if (!a || !b || *a * *b * sign_of_b < 0) return std::nullopt;
  return *a != 0 ? *a : *b * sign_of_b;
}

Slope slope_of(const Node& node, const Graph& graph, const std::vector<Slope>& slopes) {
  if ((node.dependencies & (of_candidate | depends::mismatches)) == 0) return 0;
  const auto [a, b, unused] = node.operands;
  const auto times = [&](NodeId x, NodeId factor) -> Slope {
    if (graph[factor].op != Op::constant || graph[factor].value == 0) return std::nullopt;
    return together(0, slopes[x], graph[factor].value > 0 ? 1 : -1);
  };
  switch (node.op) {
    case Op::input:
      return node.index == Inputs::listed_month || node.index == Inputs::position ? Slope(1)
                                                                                  : std::nullopt;
    case Op::add:
    case Op::min:
    case Op::max: return together(slopes[a], slopes[b]);
    case Op::subtract: return together(slopes[a], slopes[b], -1);
    case Op::floor: return slopes[a];
    case Op::multiply: return graph[a].op == Op::constant ? times(b, a) : times(a, b);
    case Op::divide: return graph[b].dependencies == depends::list_size ? slopes[a] : times(a, b);
    default: return std::nullopt;
  }
}

bool ranks_in_listing_order(const CompiledPolicy& policy) {
  std::vector<Slope> slopes(policy.graph.size());
  for (NodeId id = 0; id < slopes.size(); ++id)
    slopes[id] = slope_of(policy.graph[id], policy.graph, slopes);
  return slopes[policy.tier] == 0 && slopes[policy.points].value_or(1) <= 0;
}

struct Addend {
  NodeId node;
  double weight;
};

// Opens sums and constant multiples for as long as they mix the candidate with anything else.
void collect_addends(const Graph& graph, NodeId id, double weight, std::vector<Addend>& own,
                     std::vector<Addend>& rest) {
  const Node& node = graph[id];
  const auto [a, b, unused] = node.operands;
  const auto open = [&](NodeId part, double factor) {
    collect_addends(graph, part, weight * factor, own, rest);
  };
  const auto is_constant = [&](NodeId part) { return graph[part].op == Op::constant; };
  const bool mixed = (node.dependencies & of_candidate) != 0 && !is_own(node);
  if (mixed && (node.op == Op::add || node.op == Op::subtract)) {
    open(a, 1);
    open(b, node.op == Op::add ? 1 : -1);
  } else if (mixed && node.op == Op::multiply && is_constant(a)) {
    open(b, graph[a].value);
  } else if (mixed && (node.op == Op::multiply || node.op == Op::divide) && is_constant(b)) {
    open(a, node.op == Op::multiply ? graph[b].value : 1 / graph[b].value);
  } else {
    (is_own(node) ? own : rest).push_back({id, weight});
  }
}

// The sum is taken in another order than the policy's, so it gets a margin far above rounding.
NodeId high_of_sum(const std::vector<Addend>& addends, bool is_whole, expr::Bounds& bounds,
                   Graph& graph) {
  constexpr double margin = 1e-11;
  if (is_whole) {
    const Interval whole = bounds.of(addends.front().node);
    return graph.call(Op::max, whole.low, whole.high);
  }
  NodeId sum = graph.constant(0);
  for (const auto [node, weight] : addends) {
    const Interval range = bounds.of(node);
    const NodeId size =
        graph.call(Op::max, graph.call(Op::abs, range.low), graph.call(Op::abs, range.high));
    sum = graph.call(
        Op::add, sum,
        graph.call(Op::multiply, graph.constant(weight), weight > 0 ? range.high : range.low));
    sum = graph.call(Op::add, sum,
                     graph.call(Op::multiply, graph.constant(margin * std::abs(weight)), size));
  }
  return sum;
}

}  // namespace

PolicyBounds::PolicyBounds(const CompiledPolicy& policy)
    : follows_listing_order(ranks_in_listing_order(policy)), graph(policy.graph) {
  std::vector<Addend> own;
  std::vector<Addend> rest;
  collect_addends(graph, policy.points, 1, own, rest);
  // Without a split the bound needs no margin, and can then tell that a candidate at best ties.
  if (own.empty()) rest = {{policy.points, 1}};
  if (rest.empty()) own = {{policy.points, 1}};

  const NodeId month = graph.input(Inputs::month, depends::time);
  // Each change moves a rank by at most 1/n, and n stays above 19/20 of what it was.
  const NodeId drift = graph.constant(1.0 / (size_per_change - 2));
  const NodeId least_rank = graph.constant(0x1p-32);
  const Interval rank{
      graph.call(Op::max, graph.call(Op::subtract, policy.waiting_rank, drift), least_rank),
      graph.call(Op::min, graph.call(Op::add, policy.waiting_rank, drift), graph.constant(1))};
  expr::Bounds over_time(
      graph, depends::time | depends::position,
      {{month, {month, graph.input(last_month, depends::time)}}, {policy.waiting_rank, rank}});
  own_high = high_of_sum(own, rest.empty(), over_time, graph);

  std::vector<NodeId> roots{policy.precedence};
  for (const Addend& addend : rest) roots.push_back(addend.node);
  std::map<NodeId, Interval> feature_inputs;
  for (const NodeId id : graph.schedule(roots, is_own)) {
    if (!is_own(graph[id])) continue;
    feature_inputs[id] = {graph.input(feature_input(features.size(), false), depends::candidate),
                          graph.input(feature_input(features.size(), true), depends::candidate)};
    features.push_back(over_time.of(id));
  }
  expr::Bounds over_features(graph, of_candidate, std::move(feature_inputs));
  rest_high = high_of_sum(rest, own.empty(), over_features, graph);
  precedence_low = over_features.of(policy.precedence).low;
}

}  // namespace ktm
