#include "match/index/policy_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <optional>

namespace ktm {
namespace {

using expr::Graph;
using expr::Interval;
using expr::Node;
using expr::NodeId;
using expr::Op;

constexpr expr::Dependencies of_candidate = depends::candidate | depends::position;
constexpr double margin = 1e-11;

bool is_own(const Node& node) {
  return (node.dependencies & of_candidate) != 0 &&
         (node.dependencies & (depends::donor | depends::mismatches | depends::place)) == 0;
}

bool is_of_place(const Node& node) {
  return (node.dependencies & depends::of_centre) != 0 &&
         (node.dependencies & (of_candidate | depends::mismatches)) == 0;
}

bool is_mixed(const Node& node) {
  return (node.dependencies & (of_candidate | depends::of_centre)) != 0 && !is_own(node) &&
         !is_of_place(node);
}

bool is_of_donor(const Node& node) {
  return (node.dependencies & (depends::of_centre | of_candidate | depends::mismatches)) == 0;
}

// 1 if the value never falls down the list, -1 if it never rises, 0 if both, else nothing.
using Slope = std::optional<int>;

Slope together(Slope a, Slope b, int sign_of_b = 1) {
  if (!a || !b || *a * *b * sign_of_b < 0) return std::nullopt;
  return *a != 0 ? *a : *b * sign_of_b;
}

Slope slope_of(const Node& node, const Graph& graph, const std::vector<Slope>& slopes) {
  if ((node.dependencies & (of_candidate | depends::mismatches | depends::of_centre)) == 0)
    return 0;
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

struct Parts {
  std::vector<Addend> own;
  std::vector<Addend> place;
  std::vector<Addend> rest;

  std::vector<Addend>& of(const Node& node) {
    if (is_own(node)) return own;
    return is_of_place(node) ? place : rest;
  }
};

// Opens sums and constant multiples for as long as they mix the candidate with anything else.
void collect_addends(const Graph& graph, NodeId id, double weight, Parts& parts) {
  const Node& node = graph[id];
  const auto [a, b, unused] = node.operands;
  const auto open = [&](NodeId part, double factor) {
    collect_addends(graph, part, weight * factor, parts);
  };
  const auto is_constant = [&](NodeId part) { return graph[part].op == Op::constant; };
  const bool mixed = is_mixed(node);
  if (mixed && (node.op == Op::add || node.op == Op::subtract)) {
    open(a, 1);
    open(b, node.op == Op::add ? 1 : -1);
  } else if (mixed && node.op == Op::multiply && is_constant(a)) {
    open(b, graph[a].value);
  } else if (mixed && (node.op == Op::multiply || node.op == Op::divide) && is_constant(b)) {
    open(a, node.op == Op::multiply ? graph[b].value : 1 / graph[b].value);
  } else {
    parts.of(node).push_back({id, weight});
  }
}

// Opens a product of factors that are not negative. Any other factor has no logarithm, and no
// bound.
void collect_factors(Graph& graph, NodeId id, double weight, Parts& parts) {
  const Node node = graph[id];
  const auto [a, b, unused] = node.operands;
  if (node.op == Op::exp) return collect_addends(graph, a, weight, parts);
  if (is_mixed(node) && (node.op == Op::multiply || node.op == Op::divide)) {
    collect_factors(graph, a, weight, parts);
    collect_factors(graph, b, node.op == Op::multiply ? weight : -weight, parts);
    return;
  }
  // A factor of 0 is common, and a tiny one in its place still gives an upper bound.
  const NodeId negative = graph.call(Op::less, id, graph.constant(0));
  const NodeId floored = graph.select(negative, id, graph.call(Op::max, id, graph.constant(1e-20)));
  parts.of(node).push_back({graph.call(Op::log, weight > 0 ? floored : id), weight});
}

// The sum is taken in another order than the policy's, so it gets a margin far above rounding.
NodeId high_of_sum(const std::vector<Addend>& addends, double largest_size, expr::Bounds& bounds,
                   Graph& graph) {
  NodeId sum = graph.constant(0);
  NodeId size = sum;
  for (const auto [node, weight] : addends) {
    const Interval range = bounds.of(node);
    const NodeId magnitude =
        graph.call(Op::max, graph.call(Op::abs, range.low), graph.call(Op::abs, range.high));
    sum = graph.call(
        Op::add, sum,
        graph.call(Op::multiply, graph.constant(weight), weight > 0 ? range.high : range.low));
    size = graph.call(Op::add, size,
                      graph.call(Op::multiply, graph.constant(std::abs(weight)), magnitude));
  }
  sum = graph.call(Op::add, sum, graph.call(Op::multiply, graph.constant(margin), size));
  return graph.select(graph.call(Op::less, size, graph.constant(largest_size)), sum,
                      graph.constant(std::numeric_limits<double>::quiet_NaN()));
}

// Where the candidate or the mismatches choose among a balance's counts, any of them may matter.
void add_gathered_balances(Graph& graph, std::span<const NodeId> roots, std::vector<NodeId>& keys) {
  for (const NodeId id : graph.schedule(roots)) {
    const Node node = graph[id];
    if (node.op != Op::gather || (node.dependencies & depends::balance) == 0 || is_of_donor(node) ||
        is_of_place(node))
      continue;
    const Node last = graph[node.operands[1]];
    for (std::uint32_t input = node.index; input < last.index; ++input)
      keys.push_back(graph.input(input, last.dependencies));
  }
}

std::vector<NodeId> area_parts_of(const Graph& graph, std::span<const NodeId> roots) {
  std::vector<NodeId> parts =
      outermost(graph, roots, [](const Node& node) { return is_own(node) || is_of_place(node); });
  std::erase_if(parts, [&](NodeId id) {
    return is_own(graph[id]) || (graph[id].dependencies & depends::centre) == 0;
  });
  return parts;
}

void find_precedence_keys(NodeId precedence, PolicyBounds& bounds) {
  const Graph& graph = bounds.graph;
  const auto is_key = [](const Node& node) { return is_of_donor(node) || is_of_place(node); };
  for (const NodeId id : outermost(graph, {&precedence, 1}, [&](const Node& node) {
         return is_key(node) || is_own(node);
       })) {
    if (is_key(graph[id]) && graph[id].op != Op::constant)
      (is_of_place(graph[id]) ? bounds.place_keys : bounds.donor_keys).push_back(id);
  }
}

}  // namespace

PolicyBounds::PolicyBounds(const CompiledPolicy& policy)
    : last_month(static_cast<std::uint32_t>(policy.input_count())),
      follows_listing_order(ranks_in_listing_order(policy)),
      ignores_donor((policy.dependencies() & ~(depends::listing | depends::state)) == 0),
      graph(policy.graph) {
  Parts parts;
  const std::vector<Addend>& own = parts.own;
  std::vector<Addend>& rest = parts.rest;
  collect_addends(graph, policy.points, 1, parts);
  const Op last = graph[policy.points].op;
  is_logarithmic = own.empty() && parts.place.empty() && rest.size() == 1 &&
                   rest.front().weight > 0 && is_mixed(graph[policy.points]) &&
                   (last == Op::multiply || last == Op::divide || last == Op::exp);
  if (is_logarithmic) {
    rest.clear();
    collect_factors(graph, policy.points, 1, parts);
  }
  is_split = is_logarithmic || !parts.place.empty() || (!own.empty() && !rest.empty());
  std::vector<Addend> of_mismatches;
  if (is_split) {
    const auto is_of_mismatches = [&](const Addend& addend) {
      return is_tabulated(graph[addend.node]);
    };
    std::ranges::copy_if(rest, std::back_inserter(of_mismatches), is_of_mismatches);
    std::erase_if(rest, is_of_mismatches);
  }
  const auto high_of = [&](const std::vector<Addend>& addends, expr::Bounds& bounds) {
    // Within these sizes, nothing on the way to the points can overflow.
    if (is_split) return high_of_sum(addends, is_logarithmic ? 300 : 1e300, bounds, graph);
    return addends.empty() ? graph.constant(0) : bounds.of(policy.points).high;
  };
  if (!is_split && !rest.empty()) rest = {{policy.points, 1}};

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
  own_high = high_of(own, over_time);

  std::vector<NodeId> roots(rest.size());
  std::ranges::transform(rest, roots.begin(), &Addend::node);
  area_parts = area_parts_of(graph, roots);
  rest_kinds = {graph, roots};
  precedence_kinds = {graph, {&policy.precedence, 1}};
  kinds = {graph, std::array{policy.precedence, policy.points}};
  roots.push_back(policy.precedence);
  std::map<NodeId, Interval> given;
  for (const NodeId id : outermost(graph, roots, is_own)) {
    given[id] = {graph.input(feature_input(features.size(), false), depends::candidate),
                 graph.input(feature_input(features.size(), true), depends::candidate)};
    features.push_back(over_time.of(id));
  }
  expr::Bounds over_features(graph, of_candidate, given);
  precedence = over_features.of(policy.precedence);
  place_high = high_of(parts.place, over_features);
  mismatch_high = high_of(of_mismatches, over_features);
  given[graph.input(Inputs::distance_nm, depends::place)] = {
      graph.input(distance_input(false), depends::donor),
      graph.input(distance_input(true), depends::donor)};
  for (std::size_t i = 0; i < area_parts.size(); ++i) {
    given[area_parts[i]] = {graph.input(area_input(i, false), depends::donor),
                            graph.input(area_input(i, true), depends::donor)};
  }
  expr::Bounds over_places(graph, of_candidate | depends::of_centre, std::move(given));
  rest_high = high_of(rest, over_places);

  find_precedence_keys(policy.precedence, *this);
  rest_keys = outermost(graph, std::array{rest_high, mismatch_high}, is_of_donor);
  std::erase_if(rest_keys, [this](NodeId id) { return graph[id].op == Op::constant; });
  add_gathered_balances(graph, {&policy.precedence, 1}, donor_keys);
  add_gathered_balances(graph, std::array{rest_high, mismatch_high}, rest_keys);
}

double PolicyBounds::on_bounded_scale(double points) const {
  if (!is_logarithmic) return points;
  return points > 0 ? std::log(points) - margin : -std::numeric_limits<double>::max();
}

}  // namespace ktm
