#include "policy/fluid_variables.hpp"

#include <algorithm>
#include <functional>
#include <stdexcept>

#include "expr/syntax.hpp"
#include "model/variables.hpp"
#include "policy/compiled_phase.hpp"
#include "policy/fluid_indices.hpp"

namespace ktm {
namespace {

using expr::NodeId;
using expr::Op;

constexpr const char* qaly_gain = "fluid.qaly_gain";
constexpr const char* waiting_qalys = "fluid.waiting_qalys";
constexpr const char* equity_gain = "fluid.equity_gain";

void find_reads(const expr::Syntax& syntax, const Location& where, FluidReads& reads) {
  for (const expr::Syntax& argument : syntax.arguments) find_reads(argument, where, reads);
  if (syntax.kind != expr::Syntax::Kind::name) return;
  if (!reads.qalys && (syntax.text == qaly_gain || syntax.text == waiting_qalys))
    reads.qalys = where;
  if (!reads.equity && syntax.text == equity_gain) reads.equity = where;
}

// The nodes do what the tables' own functions do, in the same order.
class Builder {
 public:
  Builder(expr::Graph& graph, const expr::Names& names) : graph_(&graph), names_(&names) {}

  NodeId variable(const char* name) const { return names_->at(name).node; }

  // The place of `inner` in a table that has `count` entries for each value of `outer`.
  NodeId nested(NodeId outer, std::size_t count, NodeId inner) {
    return call(Op::add, call(Op::multiply, outer, number(static_cast<double>(count))), inner);
  }

  NodeId stratum(std::size_t races) {
    return nested(variable("candidate.sex"), races, variable("candidate.race"));
  }

  NodeId band(const AgeGrid& ages) {
    if (ages.bands == 1) return number(0);
    const NodeId month = graph_->input(Inputs::month, depends::time);
    const NodeId month_end = negative(graph_->call(Op::floor, negative(month)));
    const NodeId born = graph_->input(Inputs::born_month, depends::candidate);
    const NodeId age =
        call(Op::divide, call(Op::subtract, month_end, born), number(months_per_year));
    const NodeId years =
        ages.first_age == 0 ? age : call(Op::subtract, age, number(ages.first_age));
    const NodeId band = graph_->call(Op::floor, call(Op::divide, years, number(ages.band_years)));
    return call(Op::min, call(Op::max, band, number(0)),
                number(static_cast<double>(ages.bands - 1)));
  }

  NodeId polynomial(const expr::Table& scale, std::size_t powers,
                    const std::function<NodeId(std::size_t)>& coefficient) {
    const NodeId risk = graph_->table(Op::linear, variable("prognostic_index"), scale);
    NodeId sum = coefficient(powers - 1);
    for (std::size_t power = powers - 1; power-- > 0;) {
      const NodeId product = call(Op::multiply, sum, risk);
      sum = call(Op::add, product, coefficient(power));
    }
    return sum;
  }

 private:
  NodeId number(double value) { return graph_->constant(value); }
  NodeId call(Op op, NodeId a, NodeId b) { return graph_->call(op, a, b); }
  NodeId negative(NodeId x) { return call(Op::subtract, number(0), x); }

  expr::Graph* graph_;
  const expr::Names* names_;
};

void add_qalys(const QalyTable& table, expr::Graph& graph, expr::Names& names) {
  Builder build(graph, names);
  const NodeId stratum = build.stratum(table.races);
  const NodeId row = build.nested(stratum, table.ages.bands, build.band(table.ages));
  names[waiting_qalys] = {graph.table(Op::lookup, row, {{}, table.waiting})};
  names[qaly_gain] = {build.polynomial(table.risk, table.gain.size(), [&](std::size_t power) {
    return graph.table(Op::lookup, row, {{}, table.gain[power]});
  })};
}

void add_equity(const EquityTable& table, expr::Graph& graph, expr::Names& names) {
  Builder build(graph, names);
  const NodeId kind = build.nested(build.stratum(table.races), blood_type_count,
                                   build.variable("candidate.blood_type"));
  const NodeId cell = build.nested(kind, table.ages.bands, build.band(table.ages));
  const std::size_t powers = table.state_of_empty_list.size() / table.cells;
  names[equity_gain] = {build.polynomial(table.risk, powers, [&](std::size_t power) {
    return graph.gather(static_cast<std::uint32_t>(Inputs::state + power * table.cells),
                        static_cast<std::uint32_t>(table.cells), depends::state, cell);
  })};
}

}  // namespace

FluidReads fluid_reads(const Policy& policy) {
  FluidReads reads;
  const auto scan = [&](const expr::Source& source) {
    if (source.text.find("fluid.") != std::string::npos) {
      find_reads(expr::parse(source), source.where, reads);
    }
  };
  for (const expr::Definition& definition : policy.definitions) scan(definition.value);
  for (const Tier& tier : policy.tiers) {
    if (tier.when) scan(*tier.when);
  }
  for (const PointsTerm& term : policy.points) scan(term.value);
  for (const Phase& phase : policy.phases) std::ranges::for_each(expressions_of(phase), scan);
  for (const Balance& balance : policy.balances) {
    if (balance.when) scan(*balance.when);
    for (const Balance::Key& key : balance.within) scan(key.of);
    scan(balance.to);
    if (balance.from) scan(*balance.from);
  }
  return reads;
}

std::shared_ptr<const FluidIndices> stand_in_indices() {
  const AgeGrid ages{.bands = 2};
  const expr::Table risk{{0, 1}, {0, 1}};
  const std::vector<double> two{0, 1};
  return std::make_shared<FluidIndices>(
      FluidIndices{std::make_shared<QalyTable>(QalyTable{1, ages, risk, two, {two, two}}),
                   std::make_shared<EquityTable>(EquityTable{1, ages, 1, risk, two})});
}

void add_fluid_variables(const Policy& policy, expr::Graph& graph, expr::Names& names) {
  const FluidReads reads = fluid_reads(policy);
  const FluidIndices tables = policy.fluid ? *policy.fluid : FluidIndices{};
  if ((reads.qalys && !tables.qalys) || (reads.equity && !tables.equity)) {
    throw std::logic_error("a policy reads the fluid model, whose tables nobody has worked out");
  }
  // Those that are not read have their names all the same, to be suggested for a misspelt one.
  for (const char* name : {qaly_gain, waiting_qalys, equity_gain}) names[name] = {};
  if (reads.qalys) add_qalys(*tables.qalys, graph, names);
  if (reads.equity) add_equity(*tables.equity, graph, names);
}

}  // namespace ktm
