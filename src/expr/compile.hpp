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

// An expression reads a name that it was not given. A caller may know of a better remedy.
class UnknownName : public UserError {
 public:
  UnknownName(const UserError& cause, std::string unknown, std::string advice)
      : UserError(std::string(cause.what()) + "; " + advice),
        without_remedy(cause.what()),
        name(std::move(unknown)),
        remedy(std::move(advice)) {}

  std::string without_remedy;  // the place and the cause
  std::string name;
  std::string remedy;
};

// Parses and checks an expression and adds it to the graph. Throws UserError.
Value compile(const Source& source, const Names& names, Graph& graph);

// A condition counts as 0 or 1.
NodeId compile_number(const Source& source, const Names& names, Graph& graph);

// A number counts as true unless it is 0.
NodeId compile_condition(const Source& source, const Names& names, Graph& graph);

}  // namespace ktm::expr
