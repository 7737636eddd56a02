#include "expr/compile.hpp"

#include <doctest/doctest.h>
#include <fmt/format.h>

#include <cmath>

#include "expr/bounds.hpp"
#include "expr/column_program.hpp"
#include "support/oracle.hpp"
#include "support/random_policy.hpp"
#include "support/scenarios.hpp"

namespace ktm::expr {
namespace {

// An expression over the numbers x, y and z and the category colour.
struct Compiled {
  explicit Compiled(const std::string& text)
      : names{{"x", {graph.input(0, 1)}},
              {"y", {graph.input(1, 1)}},
              {"z", {graph.input(2, 2)}},
              {"colour", {graph.input(2, 2), false, {"red", "green"}}}},
        root(compile_number({text, "points.term", {"policy.yaml", 7, 10}, true}, names, graph)) {}

  double value(NodeId id, const std::vector<double>& inputs) const {
    return evaluate(graph, {&id, 1}, inputs)[id];
  }

  Graph graph;
  Names names;
  NodeId root;
};

double value_of(const std::string& text) {
  const Compiled compiled(text);
  return compiled.value(compiled.root, {2, 3, 1});
}

double awkward_number(test::Dice& dice) {
  const std::vector<double> edges{0, 1, 2, -1, 0.5, 1.5, 45, 50, 1e-300, -0.25, 4503599627370497.0};
  return dice.one_in(2) ? edges[dice.below(edges.size())] : 70 * dice.uniform() - 10;
}

}  // namespace

TEST_CASE("expressions mean what the manual says") {
  const std::vector<std::pair<const char*, double>> cases{{"1 + x * y", 7},
                                                          {"(1 + x) * y", 9},
                                                          {"10 - x - y", 5},
                                                          {"12 / x / y", 2},
                                                          {"-x ^ 2", -4},
                                                          {"x ^ y ^ 2", 512},
                                                          {"x ^ -1", 0.5},
                                                          {"x * -y", -6},
                                                          {"1e1 + .5 + 010", 20.5},
                                                          {"x < y and y < x", 0},
                                                          {"x < y or y < x and false", 1},
                                                          {"not x > y", 1},
                                                          {"not x", 0},
                                                          {"x >= 2", 1},
                                                          {"x != 2", 0},
                                                          {"if(x > y, 10, 20)", 20},
                                                          {"min(y, x, 5)", 2},
                                                          {"max(x, y)", 3},
                                                          {"abs(x - y)", 1},
                                                          {"floor(-x / y)", -1},
                                                          {"log(exp(0 * x))", 0},
                                                          {"lookup(x, [7, 5, 2])", 2},
                                                          {"step(x, [2, 3], [10, 20, 30])", 20},
                                                          {"step(x - 1, [2, 3], [10, 20, 30])", 10},
                                                          {"linear(x, [0, 4], [10, 30])", 20},
                                                          {"linear(y, [0, 1], [10, 30])", 30},
                                                          {"linear(-y, [0, 1], [10, 30])", 10},
                                                          {"colour == 'green'", 1},
                                                          {"\"Red\" != colour", 1},
                                                          {"if(x > 5, log(-x), 4)", 4},
                                                          {"x > 5 and log(-x) > 0", 0}};
  for (const auto& known : cases)
    CHECK_MESSAGE(value_of(known.first) == known.second, std::string(known.first));
}

TEST_CASE("what is no number cannot pass for false") {
  for (const char* text : {"log(-x) > 0", "not log(-x)", "if(log(-x) < 0, 1, 2)", "max(log(-x), 1)",
                           "min(1, log(-x))", "lookup(y, [1, 2, 3])", "lookup(x / 4, [1, 2])",
                           "step(log(-x), [1], [0, 1])", "log(-x) ^ 0"}) {
    CHECK_MESSAGE(std::isnan(value_of(text)), std::string(text));
  }
}

TEST_CASE("a mistake in an expression is pointed at, with its remedy") {
  CHECK(test::error_from([] { value_of("1 + colur"); }) ==
        "policy.yaml:7:14: in 'points.term': unknown name 'colur'; did you mean 'colour'?");
  const std::vector<std::pair<std::string, std::string>> cases{
      {"x +", "found the end"},
      {"(x + 1", "expected ')'"},
      {"x + 1)", "never opened"},
      {"x y", "expected an operator"},
      {"2x", "2 * x"},
      {"0,5 * x", "decimals with a point"},
      {"x = 1", "write '=='"},
      {"x && y", "write 'and'"},
      {"x ** 2", "write '^'"},
      {"1 < x < 3", "cannot be chained"},
      {"flor(x)", "did you mean 'floor'"},
      {"donor.age()", "unknown function 'donor.age'"},
      {"donor.age (x + 1)", "unknown function 'donor.age'"},
      {"if(x, 1)", "if(condition, then, otherwise)"},
      {"colour + 1", "is a category"},
      {"colour == 1", "is a category"},
      {"colour == 'gren'", "did you mean 'green'"},
      {"colour == red", "in quotes"},
      {"x == 'red'", "remove the quotes"},
      {"colour == 'red", "never closed"},
      {"[1, 2]", "remove the brackets"},
      {"lookup(x, [])", "expected a list of numbers"},
      {"lookup(x, [y])", "fixed, finite numbers"},
      {"step(x, [2, 1], [0, 1, 2])", "must rise"},
      {"step(x, [1, 2], [0, 1])", "needs 3 values"},
      {"1 / 0", "not a number"},
      {"", "found the end"},
      {std::string(5000, '(') + "x", "nested deeper"},
      {std::string(20'000, '1'), "longer than"}};
  for (const auto& mistake : cases) CHECK_REFUSED(value_of(mistake.first), mistake.second);
}

TEST_CASE("every vector width gives the plain evaluator's values, bit for bit") {
  test::Dice dice(11);
  constexpr std::size_t rows = 37;
  for (int round = 0; round < 400; ++round) {
    const std::string text = "x + " + test::random_expression(dice, {"x", "y", "z"}, 4, true);
    const Compiled compiled(text);
    const Syntax syntax = parse({text});
    std::array<std::array<double, block_rows>, 2> columns{};
    const double z = awkward_number(dice);
    std::vector<double> expected;
    for (std::size_t row = 0; row < rows; ++row) {
      for (auto& column : columns) column[row] = awkward_number(dice);
      expected.push_back(
          test::evaluate(syntax, {{{"x", columns[0][row]}, {"y", columns[1][row]}, {"z", z}}}));
    }
    const double alone = compiled.value(compiled.root, {columns[0][0], columns[1][0], z});
    REQUIRE_MESSAGE(test::same(alone, expected[0]), text);
    for (const Simd& simd : available_simd()) {
      ColumnProgram program(compiled.graph, {&compiled.root, 1}, 1, {}, simd);
      for (const NodeId id : program.supplied())
        program.bind(id, columns.at(compiled.graph[id].index).data());
      program.set_inputs(std::vector{0.0, 0.0, z});
      program.run(rows);
      std::size_t row = 0;
      while (row < rows && test::same(program.result(compiled.root, row), expected[row])) ++row;
      REQUIRE_MESSAGE(row == rows, simd.name, ": ", text);
    }
  }
}

TEST_CASE("tables of any length give the plain evaluator's values, at and between their breaks") {
  for (const int length : {1, 2, 3, 15, 16, 17, 18, 31, 32, 33, 100}) {
    std::vector<double> breaks;
    std::vector<double> values;
    for (int i = 0; i < length; ++i) {
      breaks.push_back(i);
      values.push_back(i * i % 7 - 0.3 * i);
    }
    std::array<double, block_rows> xs{std::nan(""), -0.0, 0x1p52, 1e300, -1e300, 1e-300};
    for (std::size_t row = 6; row < xs.size(); ++row) xs[row] = 0.5 * static_cast<double>(row) - 5;
    for (const char* form :
         {"lookup(x, [{1}])", "step(x, [{0}], [9, {1}])", "linear(x, [{0}], [{1}])"}) {
      const std::string text =
          fmt::format(fmt::runtime(form), fmt::join(breaks, ", "), fmt::join(values, ", "));
      const Compiled compiled(text);
      const Syntax syntax = parse({text});
      for (const Simd& simd : available_simd()) {
        ColumnProgram program(compiled.graph, {&compiled.root, 1}, 1, {}, simd);
        program.bind(program.supplied().at(0), xs.data());
        program.run(xs.size());
        for (std::size_t row = 0; row < xs.size(); ++row) {
          const double expected = test::evaluate(syntax, {{{"x", xs[row]}}});
          REQUIRE_MESSAGE(test::same(program.result(compiled.root, row), expected), simd.name, ": ",
                          text, " at ", xs[row]);
        }
      }
    }
  }
}

TEST_CASE("bounds hold every value, and are unknown where a value may be no number") {
  test::Dice dice(12);
  int bounded = 0;
  for (int round = 0; round < 3000; ++round) {
    const std::string text = "x + " + test::random_expression(dice, {"x", "y", "z"}, 3, true);
    Compiled compiled(text);
    Graph& graph = compiled.graph;
    const Interval range =
        Bounds(graph, 1,
               {{compiled.names["x"].node, {graph.input(3, 1), graph.input(4, 1)}},
                {compiled.names["y"].node, {graph.input(5, 1), graph.input(6, 1)}}})
            .of(compiled.root);
    std::vector<double> inputs(7);
    for (double& input : inputs) input = awkward_number(dice);
    if (dice.one_in(3)) inputs[4] = inputs[3];
    std::sort(inputs.begin() + 3, inputs.begin() + 5);
    std::sort(inputs.begin() + 5, inputs.end());
    const double low = compiled.value(range.low, inputs);
    const double high = compiled.value(range.high, inputs);
    REQUIRE_MESSAGE(std::isnan(low) == std::isnan(high), text);
    if (std::isnan(low)) continue;
    ++bounded;
    for (int point = 0; point < 12; ++point) {
      for (const std::size_t i : {0, 1})
        inputs[i] = std::clamp(awkward_number(dice), inputs[3 + 2 * i], inputs[4 + 2 * i]);
      const double value = compiled.value(compiled.root, inputs);
      REQUIRE_MESSAGE((low <= value && value <= high), text);
    }
  }
  CHECK(bounded > 1500);
}

}  // namespace ktm::expr
