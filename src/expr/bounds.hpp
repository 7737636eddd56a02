#pragma once

#include <map>

#include "expr/graph.hpp"

namespace ktm::expr {

// Two nodes between which a value lies. Both are NaN when the value might not be a number.
struct Interval {
  NodeId low = 0;
  NodeId high = 0;
};

// Interval arithmetic, done once, at compile time: it adds to the graph the nodes that bound
// other nodes, so bounds run on the same vector code as values. Rounding never breaks a bound,
// since each is made by the value's own operations, which are monotone, or else is widened.
class Bounds {
 public:
  // Every node with a dependency in `uncertain` must be `given`, or be made from such nodes.
  Bounds(Graph& graph, Dependencies uncertain, std::map<NodeId, Interval> given)
      : graph_(&graph), uncertain_(uncertain), known_(std::move(given)) {}

  Interval of(NodeId id);

 private:
  Interval derive(const Node& node);
  Interval scale(Op op, Interval x, NodeId factor);
  Interval corners(Op op, Interval a, Interval b);
  Interval quotient(Interval a, Interval b);
  Interval power(Interval base, Interval exponent);
  Interval magnitude(Interval x);
  Interval choice(Interval condition, Interval then, Interval otherwise);
  Interval table(const Node& node, Interval x);
  Interval widened(Interval x, NodeId size);
  Interval only_if(NodeId condition, Interval x);
  Interval checked(Interval x);

  NodeId call(Op op, NodeId a, NodeId b) { return graph_->call(op, a, b); }
  NodeId number(double value) { return graph_->constant(value); }
  bool is_constant(Interval x) const {
    return x.low == x.high && (*graph_)[x.low].op == Op::constant;
  }

  Graph* graph_;
  Dependencies uncertain_;
  std::map<NodeId, Interval> known_;
};

}  // namespace ktm::expr
