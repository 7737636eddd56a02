#include "expr/compile.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/text.hpp"
#include "expr/syntax.hpp"

namespace ktm::expr {
namespace {

struct Function {
  std::string_view name;
  Op op;
  std::size_t fewest;
  std::size_t most;
  std::string_view usage;
};

constexpr std::size_t any_number = std::numeric_limits<std::size_t>::max();
constexpr std::array<Function, 10> functions{{
    {"if", Op::select, 3, 3, "if(condition, then, otherwise)"},
    {"min", Op::min, 2, any_number, "min(a, b, ...)"},
    {"max", Op::max, 2, any_number, "max(a, b, ...)"},
    {"abs", Op::abs, 1, 1, "abs(x)"},
    {"floor", Op::floor, 1, 1, "floor(x)"},
    {"log", Op::log, 1, 1, "log(x)"},
    {"exp", Op::exp, 1, 1, "exp(x)"},
    {"lookup", Op::lookup, 2, 2, "lookup(index, [value at 0, value at 1, ...])"},
    {"step", Op::step, 3, 3, "step(x, [breaks], [value below the first, value from each break])"},
    {"linear", Op::linear, 3, 3, "linear(x, [points], [value at each point])"},
}};

class Compiler {
 public:
  Compiler(const Source& source, const Names& names, Graph& graph)
      : source_(source), names_(names), graph_(graph) {}

  Value value(const Syntax& syntax) {
    switch (syntax.kind) {
      case Syntax::Kind::number: return {graph_.constant(syntax.number)};
      case Syntax::Kind::name: return name(syntax);
      case Syntax::Kind::call: return call(syntax);
      case Syntax::Kind::label:
        fail(syntax,
             "text in quotes can only be compared with a category; write, for example, "
             "candidate.race == \"black\"");
      default: fail(syntax, "a list can only stand in lookup, step or linear; remove the brackets");
    }
  }

  NodeId number(const Syntax& syntax) { return as_number(value(syntax), syntax); }

  NodeId condition(const Syntax& syntax) {
    const Value result = value(syntax);
    if (result.is_condition) return result.node;
    return negate(graph_.call(Op::equal, as_number(result, syntax), graph_.constant(0)));
  }

 private:
  Value name(const Syntax& syntax) {
    if (syntax.text == "true" || syntax.text == "false") {
      return {graph_.constant(syntax.text == "true" ? 1 : 0), true};
    }
    if (const auto found = names_.find(syntax.text); found != names_.end()) return found->second;
    std::vector<std::string> valid;
    for (const auto& [known, meaning] : names_) {
      if (find_label(meaning.labels, syntax.text)) {
        fail(syntax,
             fmt::format("unknown name '{0}'; write a label in quotes: \"{0}\"", syntax.text));
      }
      valid.push_back(known);
    }
    throw UnknownName(error_at(source_, syntax.offset, "unknown name " + in_quotes(syntax.text)),
                      syntax.text, suggest(syntax.text, valid));
  }

  Value call(const Syntax& syntax) {
    const std::string& word = syntax.text;
    const auto& arguments = syntax.arguments;
    if (is_name(word) || word.find('.') != std::string::npos) return {function(syntax)};
    if (word == "not") return {negate(condition(arguments[0])), true};
    if (arguments.size() == 1) {
      return {graph_.call(Op::subtract, graph_.constant(0), number(arguments[0]))};
    }
    if (word == "==") return {equality(arguments[0], arguments[1]), true};
    if (word == "!=") return {negate(equality(arguments[0], arguments[1])), true};
    if (word == "and" || word == "or") {
      const NodeId left = condition(arguments[0]);
      const NodeId right = condition(arguments[1]);
      return {graph_.call(word == "and" ? Op::both : Op::either, left, right), true};
    }
    const NodeId left = number(arguments[0]);
    const NodeId right = number(arguments[1]);
    const Op order = word.ends_with('=') ? Op::less_equal : Op::less;
    switch (word.front()) {
      case '<': return {graph_.call(order, left, right), true};
      case '>':
        return {graph_.call(order, right, left), true};  // NOLINT(*-suspicious-call-argument)
      case '+': return {graph_.call(Op::add, left, right)};
      case '-': return {graph_.call(Op::subtract, left, right)};
      case '*': return {graph_.call(Op::multiply, left, right)};
      case '/': return {graph_.call(Op::divide, left, right)};
      default: return {graph_.call(Op::power, left, right)};
    }
  }

  NodeId equality(const Syntax& left, const Syntax& right) {
    if (left.kind == Syntax::Kind::label) return has_label(right, left);
    if (right.kind == Syntax::Kind::label) return has_label(left, right);
    const Value a = value(left);
    const Value b = value(right);
    if (a.labels != b.labels) a.labels.empty() ? fail_category(b, right) : fail_category(a, left);
    return graph_.call(Op::equal, a.node, b.node);
  }

  NodeId has_label(const Syntax& category, const Syntax& label) {
    const Value subject = value(category);
    if (subject.labels.empty()) {
      fail(label, "a number or a condition cannot equal text; remove the quotes");
    }
    const auto index = find_label(subject.labels, label.text);
    if (!index) {
      fail(label, fmt::format("{} is never {}; {}", category.text, in_quotes(label.text),
                              suggest(label.text, subject.labels)));
    }
    return graph_.call(Op::equal, subject.node, graph_.constant(static_cast<double>(*index)));
  }

  NodeId function(const Syntax& syntax) {
    const Function& called = find_function(syntax);
    const auto& arguments = syntax.arguments;
    if (arguments.size() < called.fewest || arguments.size() > called.most) {
      fail(syntax, fmt::format("wrong number of arguments; write {}", called.usage));
    }
    if (called.op == Op::select) {
      const NodeId test = condition(arguments[0]);
      const NodeId then = number(arguments[1]);
      return graph_.select(test, then, number(arguments[2]));
    }
    NodeId result = number(arguments[0]);
    if (called.op >= Op::lookup) return graph_.table(called.op, result, table(called, syntax));
    if (arguments.size() == 1) return graph_.call(called.op, result);
    for (std::size_t i = 1; i < arguments.size(); ++i) {
      result = graph_.call(called.op, result, number(arguments[i]));
    }
    return result;
  }

  const Function& find_function(const Syntax& syntax) const {
    std::vector<std::string> valid;
    for (const Function& known : functions) {
      if (known.name == syntax.text) return known;
      valid.emplace_back(known.name);
    }
    fail(syntax, fmt::format("unknown function {}; {}", in_quotes(syntax.text),
                             suggest(syntax.text, valid)));
  }

  Table table(const Function& called, const Syntax& syntax) {
    Table result{{}, constants(called, syntax.arguments.back())};
    if (called.op == Op::lookup) return result;
    result.breaks = constants(called, syntax.arguments[1]);
    if (std::ranges::adjacent_find(result.breaks, std::greater_equal{}) != result.breaks.end()) {
      fail(syntax.arguments[1], "this list must rise from left to right; sort it");
    }
    const std::size_t needed = result.breaks.size() + (called.op == Op::step ? 1 : 0);
    if (result.values.size() != needed) {
      fail(syntax.arguments[2], fmt::format("this list needs {} values and has {}; write {}",
                                            needed, result.values.size(), called.usage));
    }
    return result;
  }

  std::vector<double> constants(const Function& called, const Syntax& list) {
    if (list.kind != Syntax::Kind::list || list.arguments.empty()) {
      fail(list, fmt::format("expected a list of numbers; write {}", called.usage));
    }
    std::vector<double> result;
    for (const Syntax& item : list.arguments) {
      const Node node = graph_[number(item)];
      if (node.op != Op::constant || !std::isfinite(node.value)) {
        fail(item, "a table holds fixed, finite numbers; use only numbers and parameters");
      }
      result.push_back(node.value);
    }
    return result;
  }

  NodeId negate(NodeId condition) {
    return graph_.call(Op::subtract, graph_.constant(1), condition);
  }

  NodeId as_number(const Value& result, const Syntax& syntax) const {
    if (!result.labels.empty()) fail_category(result, syntax);
    return result.node;
  }

  [[noreturn]] void fail_category(const Value& category, const Syntax& syntax) const {
    fail(syntax, fmt::format("{0} is a category, not a number; compare it with one of its labels, "
                             "as in {0} == \"{1}\"",
                             syntax.text, category.labels.front()));
  }

  [[noreturn]] void fail(const Syntax& syntax, const std::string& message) const {
    throw error_at(source_, syntax.offset, message);
  }

  const Source& source_;
  const Names& names_;
  Graph& graph_;
};

NodeId unless_undefined(NodeId id, const Source& source, const Graph& graph) {
  if (graph[id].op == Op::constant && !std::isfinite(graph[id].value)) {
    throw error_at(source, 0,
                   "the value is not a number; look for a division by 0, the log of 0 or less, or "
                   "a lookup past the end of its list");
  }
  return id;
}

}  // namespace

Value compile(const Source& source, const Names& names, Graph& graph) {
  Value result = Compiler(source, names, graph).value(parse(source));
  unless_undefined(result.node, source, graph);
  return result;
}

NodeId compile_number(const Source& source, const Names& names, Graph& graph) {
  return unless_undefined(Compiler(source, names, graph).number(parse(source)), source, graph);
}

NodeId compile_condition(const Source& source, const Names& names, Graph& graph) {
  return unless_undefined(Compiler(source, names, graph).condition(parse(source)), source, graph);
}

}  // namespace ktm::expr
