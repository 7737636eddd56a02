#include "support/oracle.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <tuple>

#include "model/geography.hpp"

namespace ktm::test {
namespace {

using expr::Syntax;

std::vector<double> evaluate_each(const std::vector<Syntax>& arguments,
                                  const Variables& variables) {
  std::vector<double> values;
  for (const Syntax& argument : arguments) values.push_back(evaluate(argument, variables));
  return values;
}

double evaluate_table(const Syntax& call, const Variables& variables) {
  const double x = evaluate(call.arguments[0], variables);
  const std::vector<double> xs = evaluate_each(call.arguments[1].arguments, variables);
  const std::vector<double> ys = evaluate_each(call.arguments.back().arguments, variables);
  if (std::isnan(x)) return NAN;
  if (call.text == "lookup") {
    for (std::size_t i = 0; i < ys.size(); ++i) {
      if (x == static_cast<double>(i)) return ys[i];
    }
    return NAN;
  }
  std::size_t passed = 0;
  while (passed < xs.size() && x >= xs[passed]) ++passed;
  if (call.text == "step" || passed == 0) return ys[passed];
  if (passed == xs.size()) return ys.back();
  const std::size_t i = passed - 1;
  return ys[i] + (ys[i + 1] - ys[i]) * ((x - xs[i]) / (xs[i + 1] - xs[i]));
}

const std::string* label_of(const Syntax& syntax, const Variables& variables) {
  if (syntax.kind == Syntax::Kind::label) return &syntax.text;
  const auto found = variables.categories.find(syntax.text);
  return found == variables.categories.end() ? nullptr : &found->second;
}

double evaluate_strictly(const std::string& name, const std::vector<double>& x) {
  if (name == "min") return *std::ranges::min_element(x);
  if (name == "max") return *std::ranges::max_element(x);
  using Unary = double (*)(double);
  using Binary = std::function<double(double, double)>;
  static const std::map<std::string, Unary> unary{{"-", [](double a) { return 0 - a; }},
                                                  {"not", [](double a) { return a == 0 ? 1.0 : 0.0; }},
                                                  {"abs", [](double a) { return std::abs(a); }},
                                                  {"floor", [](double a) { return std::floor(a); }},
                                                  {"log", [](double a) { return std::log(a); }},
                                                  {"exp", [](double a) { return std::exp(a); }}};
  static const std::map<std::string, Binary> binary{
      {"+", std::plus{}},
      {"-", std::minus{}},
      {"*", std::multiplies{}},
      {"/", std::divides{}},
      {"<", std::less{}},
      {"<=", std::less_equal{}},
      {">", std::greater{}},
      {">=", std::greater_equal{}},
      {"==", std::equal_to{}},
      {"!=", std::not_equal_to{}},
      {"and", std::logical_and{}},
      {"or", std::logical_or{}},
      {"^", [](double a, double b) { return std::pow(a, b); }}};
  return x.size() == 1 ? unary.at(name)(x[0]) : binary.at(name)(x[0], x[1]);
}

bool holds(double condition) { return condition != 0 && !std::isnan(condition); }

double plain_factor(const Factor& factor, const Variables& variables) {
  const Syntax variable = expr::parse(factor.variable);
  if (const std::string* label = label_of(variable, variables)) {
    const auto level = std::ranges::find(factor.levels, *label, &Factor::Level::label);
    return level == factor.levels.end() ? 0 : level->coefficient;
  }
  const double value = evaluate(variable, variables);
  double coefficient = 0;
  for (const Factor::Level& level : factor.levels) {
    if (level.label.empty()) return level.coefficient * value;
    const bool is_truth = level.label == "true" || level.label == "false";
    if (is_truth ? holds(value) == (level.label == "true") : value >= std::stod(level.label))
      coefficient = level.coefficient;
  }
  return coefficient;
}

void define(const std::vector<expr::Definition>& definitions, Variables& variables) {
  for (const expr::Definition& definition : definitions)
    variables.numbers[definition.name] = evaluate(expr::parse(definition.value), variables);
}

Variables model_variables(const Model& model, const Candidate& candidate, const Donor& donor,
                          double month, bool with_index) {
  Variables variables = pair_variables(model.labels, candidate, donor, month);
  add_places(model, candidate, donor, variables);
  if (with_index)
    variables.numbers["prognostic_index"] =
        plain_predictor(model.graft.prognostic_index, variables);
  return variables;
}

}  // namespace

double evaluate(const Syntax& syntax, const Variables& variables) {
  if (syntax.kind == Syntax::Kind::number) return syntax.number;
  const std::string& name = syntax.text;
  if (syntax.kind == Syntax::Kind::name) return variables.numbers.at(name);
  if (name == "lookup" || name == "step" || name == "linear")
    return evaluate_table(syntax, variables);
  if (const std::string* left = label_of(syntax.arguments[0], variables)) {
    return (*left == *label_of(syntax.arguments[1], variables)) == (name == "==") ? 1 : 0;
  }
  const std::vector<double> x = evaluate_each(syntax.arguments, variables);
  if (name == "if" && !std::isnan(x[0])) return holds(x[0]) ? x[1] : x[2];
  if (name == "and" && (x[0] == 0 || x[1] == 0)) return 0;
  if (name == "or" && (holds(x[0]) || holds(x[1]))) return 1;
  if (std::ranges::any_of(x, [](double value) { return std::isnan(value); })) return NAN;
  return evaluate_strictly(name, x);
}

Variables pair_variables(const Labels& labels, const Candidate& candidate, const Donor& donor,
                         double month) {
  const auto blood = [](BloodType type) {
    return blood_type_labels()[static_cast<std::size_t>(type)];
  };
  Variables variables{{{"candidate.age", (month - candidate.born_month) / 12},
                       {"candidate.years_waiting", (month - candidate.listed_month) / 12},
                       {"candidate.sensitized", candidate.sensitized},
                       {"candidate.body_surface_area", candidate.body_surface_area},
                       {"candidate.prior_transplants", candidate.prior_transplants},
                       {"donor.age", donor.age},
                       {"mismatches.a", mismatches(donor.hla, candidate.hla, 0)},
                       {"mismatches.b", mismatches(donor.hla, candidate.hla, 1)},
                       {"mismatches.dr", mismatches(donor.hla, candidate.hla, 2)},
                       {"mismatches.abdr", total_mismatches(donor.hla, candidate.hla)}},
                      {{"candidate.sex", labels.sexes[candidate.sex]},
                       {"candidate.race", labels.races[candidate.race]},
                       {"candidate.blood_type", blood(candidate.blood_type)},
                       {"donor.sex", labels.sexes[donor.sex]},
                       {"donor.race", labels.races[donor.race]},
                       {"donor.blood_type", blood(donor.blood_type)}}};
  for (std::size_t i = 0; i < labels.candidate_traits.size(); ++i)
    variables.numbers["candidate." + labels.candidate_traits[i]] = candidate.details->traits[i];
  for (std::size_t i = 0; i < labels.donor_traits.size(); ++i)
    variables.numbers["donor." + labels.donor_traits[i]] = donor.details->traits[i];
  return variables;
}

void add_places(const Model& model, const Candidate& candidate, const Donor& donor,
                Variables& variables) {
  if (model.centres.empty()) return;
  const Site& centre = model.centres[candidate.centre];
  variables.numbers["distance_nm"] = great_circle_nm(donor.place, centre.place);
  for (std::size_t i = 0; const PlaceColumn& column : model.labels.place_columns) {
    const auto add = [&](const std::string& whose, double value) {
      if (column.labels.empty()) {
        variables.numbers[whose + column.name] = value;
      } else {
        variables.categories[whose + column.name] =
            column.labels.at(static_cast<std::size_t>(value));
      }
    };
    add("candidate.", centre.values.at(i));
    add("donor.", model.donors.sites.at(donor.site).values.at(i));
    ++i;
  }
}

double plain_predictor(const LinearPredictor& predictor, const Variables& variables) {
  double sum = 0;
  for (const Factor& factor : predictor) sum += plain_factor(factor, variables);
  return sum;
}

std::vector<Ranked> plain_ranking(const Model& model, const Policy& policy,
                                  std::vector<Candidate> list, const Donor& donor, double month,
                                  BloodTypes blood_types,
                                  const std::function<bool(const Candidate&)>& admits,
                                  const MoreVariables& add) {
  std::vector<Syntax> conditions;
  std::vector<Syntax> terms;
  bool needs_index = false;
  const auto parse = [&](const expr::Source& source) {
    needs_index = needs_index || source.text.find("prognostic_index") != std::string::npos;
    return expr::parse(source);
  };
  for (const Tier& tier : policy.tiers)
    conditions.push_back(parse(tier.when.value_or(expr::Source{"1"})));
  if (conditions.empty()) conditions.push_back(parse({"1"}));
  for (const PointsTerm& term : policy.points) terms.push_back(parse(term.value));

  std::ranges::sort(list, {}, [](const Candidate& candidate) {
    return std::pair(candidate.listed_month, candidate.id);
  });
  std::map<BloodType, double> listed;
  std::map<BloodType, double> ahead;
  for (const Candidate& candidate : list) ++listed[candidate.blood_type];

  std::vector<Ranked> ranking;
  for (const Candidate& candidate : list) {
    const BloodType type = candidate.blood_type;
    const double rank = (listed[type] - ahead[type]++) / listed[type];
    if (!blood_types[static_cast<std::size_t>(type)] || (admits && !admits(candidate))) continue;
    Variables variables = model_variables(model, candidate, donor, month, needs_index);
    variables.numbers["candidate.waiting_rank"] = rank;
    variables.numbers.insert(policy.parameters.begin(), policy.parameters.end());
    if (add) add(candidate, variables);
    define(policy.definitions, variables);

    Ranked ranked{candidate, model.sharing && total_mismatches(donor.hla, candidate.hla) > 0};
    while (ranked.tier < conditions.size() && evaluate(conditions[ranked.tier], variables) == 0)
      ++ranked.tier;
    if (ranked.tier == conditions.size()) continue;
    for (const Syntax& term : terms) ranked.points += evaluate(term, variables);
    if (std::isnan(evaluate(conditions[ranked.tier], variables)) || !std::isfinite(ranked.points))
      throw UserError("not a number");
    ranking.push_back(ranked);
  }
  std::ranges::stable_sort(ranking, {}, [](const Ranked& ranked) {
    return std::tuple(ranked.behind_zero_mismatches, ranked.tier, -ranked.points);
  });
  return ranking;
}

}  // namespace ktm::test
