#include "model/variables.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>

#include "core/text.hpp"
#include "expr/syntax.hpp"

namespace ktm {
namespace {

using expr::NodeId;
using expr::Op;

NodeId years_since(Inputs::Index moment, expr::Graph& graph) {
  const NodeId now = graph.input(Inputs::month, depends::time);
  const NodeId months = graph.call(Op::subtract, now, graph.input(moment, depends::candidate));
  return graph.call(Op::divide, months, graph.constant(months_per_year));
}

// The number that a level's label stands for.
double level_value(const Factor& factor, const Factor::Level& level, const expr::Value& variable) {
  std::string mend = "give the number at which the band begins, or no level at all for a slope";
  if (!variable.labels.empty()) {
    if (const auto index = find_label(variable.labels, level.label)) {
      return static_cast<double>(*index);
    }
    mend = suggest(level.label, variable.labels);
  } else if (variable.is_condition) {
    if (const auto truth = parse_truth(level.label)) return *truth ? 1 : 0;
    mend = "write true or false";
  } else if (const auto number = parse_number(level.label)) {
    return *number;
  }
  throw UserError(level.where, fmt::format("{} is no level of {}; {}", in_quotes(level.label),
                                           in_quotes(factor.variable.text), mend));
}

NodeId compile_factor(const Factor& factor, const expr::Names& names, expr::Graph& graph) {
  if (factor.levels.size() == 1 && factor.levels[0].label.empty()) {
    const NodeId value = expr::compile_number(factor.variable, names, graph);
    return graph.call(Op::multiply, graph.constant(factor.levels[0].coefficient), value);
  }
  const expr::Value variable = expr::compile(factor.variable, names, graph);
  std::map<double, double> coefficients;
  for (const Factor::Level& level : factor.levels) {
    if (!coefficients.emplace(level_value(factor, level, variable), level.coefficient).second) {
      throw UserError(level.where,
                      fmt::format("level {} of {} is listed twice; remove one",
                                  in_quotes(level.label), in_quotes(factor.variable.text)));
    }
  }
  const std::size_t discrete_levels = variable.is_condition ? 2 : variable.labels.size();
  for (std::size_t i = 0; i < discrete_levels; ++i) coefficients.emplace(static_cast<double>(i), 0);
  expr::Table table{{}, {0}};
  for (const auto& [from, coefficient] : coefficients) {
    table.breaks.push_back(from);
    table.values.push_back(coefficient);
  }
  return graph.table(Op::step, variable.node, table);
}

}  // namespace

void Inputs::set(const Candidate& candidate) {
  values_[born_month] = candidate.born_month;
  values_[listed_month] = candidate.listed_month;
  values_[candidate_sex] = candidate.sex;
  values_[candidate_race] = candidate.race;
  values_[candidate_blood_type] = static_cast<double>(candidate.blood_type);
  values_[sensitized] = candidate.sensitized ? 1 : 0;
  values_[body_surface_area] = candidate.body_surface_area;
  values_[prior_transplants] = candidate.prior_transplants;
}

void Inputs::set(const Donor& donor) {
  values_[donor_age] = donor.age;
  values_[donor_sex] = donor.sex;
  values_[donor_race] = donor.race;
  values_[donor_blood_type] = static_cast<double>(donor.blood_type);
}

void Inputs::set(const Candidate& candidate, const Donor& donor) {
  set(candidate);
  set(donor);
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    values_[mismatches_a + locus] = mismatches(donor.hla, candidate.hla, locus);
  }
}

void add_demographic_variables(const Labels& labels, expr::Graph& graph, expr::Names& names) {
  const auto of_candidate = [&](Inputs::Index index) {
    return graph.input(index, depends::candidate);
  };
  names["candidate.age"] = {years_since(Inputs::born_month, graph)};
  names["candidate.sex"] = {of_candidate(Inputs::candidate_sex), false, labels.sexes};
  names["candidate.race"] = {of_candidate(Inputs::candidate_race), false, labels.races};
  names["candidate.blood_type"] = {of_candidate(Inputs::candidate_blood_type), false,
                                   blood_type_labels()};
}

void add_pair_variables(const Labels& labels, expr::Graph& graph, expr::Names& names) {
  add_demographic_variables(labels, graph, names);
  const auto of_candidate = [&](Inputs::Index index) {
    return graph.input(index, depends::candidate);
  };
  names["candidate.sensitized"] = {of_candidate(Inputs::sensitized), true};
  names["candidate.body_surface_area"] = {of_candidate(Inputs::body_surface_area)};
  names["candidate.prior_transplants"] = {of_candidate(Inputs::prior_transplants)};
  names["candidate.years_waiting"] = {years_since(Inputs::listed_month, graph)};

  const auto of_donor = [&](Inputs::Index index) { return graph.input(index, depends::donor); };
  names["donor.age"] = {of_donor(Inputs::donor_age)};
  names["donor.sex"] = {of_donor(Inputs::donor_sex), false, labels.sexes};
  names["donor.race"] = {of_donor(Inputs::donor_race), false, labels.races};
  names["donor.blood_type"] = {of_donor(Inputs::donor_blood_type), false, blood_type_labels()};

  const NodeId a = graph.input(Inputs::mismatches_a, depends::mismatches);
  const NodeId b = graph.input(Inputs::mismatches_b, depends::mismatches);
  const NodeId dr = graph.input(Inputs::mismatches_dr, depends::mismatches);
  names["mismatches.a"] = {a};
  names["mismatches.b"] = {b};
  names["mismatches.dr"] = {dr};
  names["mismatches.abdr"] = {graph.call(Op::add, graph.call(Op::add, a, b), dr)};
}

void add_list_variables(expr::Graph& graph, expr::Names& names) {
  const NodeId listed = graph.input(Inputs::list_size, depends::list_size);
  const NodeId ahead = graph.input(Inputs::position, depends::position);
  names["candidate.waiting_rank"] = {
      graph.call(Op::divide, graph.call(Op::subtract, listed, ahead), listed)};
}

NodeId compile_predictor(const LinearPredictor& predictor, const expr::Names& names,
                         expr::Graph& graph) {
  NodeId sum = graph.constant(0);
  for (const Factor& factor : predictor) {
    const NodeId term = compile_factor(factor, names, graph);
    sum = &factor == predictor.data() ? term : graph.call(Op::add, sum, term);
  }
  return sum;
}

Predictor::Predictor(const LinearPredictor& predictor, const Labels& labels,
                     AddVariables add_variables) {
  expr::Names names;
  add_variables(labels, graph_, names);
  root_ = compile_predictor(predictor, names, graph_);
  schedule_ = graph_.schedule({&root_, 1});
  if (!predictor.empty()) where_.file = predictor.front().variable.where.file;
}

double Predictor::operator()(const Inputs& inputs, std::vector<double>& scratch) const {
  scratch.resize(graph_.size());
  graph_.evaluate(schedule_, inputs.values(), scratch);
  if (!std::isfinite(scratch[root_])) {
    throw UserError(where_,
                    "the sum of this table's terms is not a number for some people; look "
                    "for a division by 0 or the log of 0 or less in column 'variable'");
  }
  return scratch[root_];
}

}  // namespace ktm
