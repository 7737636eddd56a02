#pragma once

#include <map>
#include <string>
#include <vector>

#include "expr/graph.hpp"
#include "ktm/expr/source.hpp"

namespace ktm::expr {

// What a name or an expression stands for.
struct Value {
  NodeId node = 0;
  bool is_condition = false;
  std::vector<std::string> labels;  // of a category, such as race, whose node holds an index
};

using Names = std::map<std::string, Value>;

// Parses and checks an expression and adds it to the graph. Throws UserError.
Value compile(const Source& source, const Names& names, Graph& graph);

// A condition counts as 0 or 1.
NodeId compile_number(const Source& source, const Names& names, Graph& graph);

// A number counts as true unless it is 0.
NodeId compile_condition(const Source& source, const Names& names, Graph& graph);

}  // namespace ktm::expr
