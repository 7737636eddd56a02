#include "model/variables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "expr/syntax.hpp"
#include "model/areas.hpp"
#include "model/hla_variables.hpp"
#include "model/values/quantities.hpp"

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
  std::string remedy = "give the number at which the band begins, or no level at all for a slope";
  if (!variable.labels.empty()) {
    if (const auto index = find_label(variable.labels, level.label)) {
      return static_cast<double>(*index);
    }
    remedy = suggest(level.label, variable.labels);
  } else if (variable.is_condition) {
    if (const auto truth = parse_truth(level.label)) return *truth ? 1 : 0;
    remedy = "write true or false";
  } else if (const auto number = parse_number(level.label)) {
    return *number;
  }
  throw UserError(level.where, fmt::format("{} is no level of {}; {}", in_quotes(level.label),
                                           in_quotes(factor.variable.text), remedy));
}

NodeId compile_factor(const Factor& factor, const expr::Names& names, expr::Graph& graph) {
  if (factor.levels.size() == 1 && factor.levels[0].label.empty()) {
    const NodeId value = expr::compile_number(factor.variable, names, graph);
    const double slope = factor.levels[0].coefficient;
    return slope == 1 ? value : graph.call(Op::multiply, graph.constant(slope), value);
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

// A step holds from its break on, and a band only above its lower bound.
NodeId score_of(NodeId value, std::span<const expr::ScoreBand> bands, expr::Graph& graph) {
  expr::Table table;
  for (const auto& [up_to, score] : bands) {
    table.breaks.push_back(std::nextafter(up_to, std::numeric_limits<double>::infinity()));
    table.values.push_back(score);
  }
  table.breaks.pop_back();
  return graph.table(Op::step, value, table);
}

void add_traits(const std::string& whose, const std::vector<std::string>& traits,
                Inputs::Index first, expr::Dependencies dependencies, expr::Graph& graph,
                expr::Names& names) {
  if (traits.size() > most_traits) {
    throw UserError(
        fmt::format("{}s have more than the limit of {} traits; use fewer", whose, most_traits));
  }
  for (std::uint32_t i = 0; i < traits.size(); ++i) {
    const expr::Value value{graph.input(first + i, dependencies)};
    if (!names.emplace(whose + "." + traits[i], value).second) {
      throw UserError(fmt::format("{} is already a variable; give the trait another name",
                                  in_quotes(whose + "." + traits[i])));
    }
  }
}

void add_candidate_variables(const Labels& labels, expr::Graph& graph, expr::Names& names) {
  const auto input = [&](Inputs::Index index) { return graph.input(index, depends::candidate); };
  names["candidate.age"] = {years_since(Inputs::born_month, graph)};
  names["candidate.sex"] = {input(Inputs::candidate_sex), false, labels.sexes};
  names["candidate.race"] = {input(Inputs::candidate_race), false, labels.races};
  names["candidate.blood_type"] = {input(Inputs::candidate_blood_type), false, blood_type_labels()};
  names["candidate.sensitized"] = {input(Inputs::sensitized), true};
  names["candidate.body_surface_area"] = {input(Inputs::body_surface_area)};
  names["candidate.prior_transplants"] = {input(Inputs::prior_transplants)};
  names["candidate.relisted"] = {input(Inputs::relisted), true};
  names["candidate.years_waiting"] = {years_since(Inputs::listed_month, graph)};
  const NodeId months_old =
      graph.call(Op::subtract, input(Inputs::listed_month), input(Inputs::born_month));
  names["candidate.age_at_listing"] = {
      graph.call(Op::divide, months_old, graph.constant(months_per_year))};

  const NodeId listed = graph.input(Inputs::list_size, depends::list_size);
  const NodeId ahead = graph.input(Inputs::position, depends::position);
  names["candidate.waiting_rank"] = {
      graph.call(Op::divide, graph.call(Op::subtract, listed, ahead), listed)};
  add_traits("candidate", labels.candidate_traits, Inputs::candidate_traits, depends::candidate,
             graph, names);
}

void add_donor_variables(const Labels& labels, expr::Graph& graph, expr::Names& names) {
  const auto input = [&](Inputs::Index index) { return graph.input(index, depends::donor); };
  names["donor.age"] = {input(Inputs::donor_age)};
  names["donor.sex"] = {input(Inputs::donor_sex), false, labels.sexes};
  names["donor.race"] = {input(Inputs::donor_race), false, labels.races};
  names["donor.blood_type"] = {input(Inputs::donor_blood_type), false, blood_type_labels()};
  names["donor.a2"] = {input(Inputs::donor_a2), true};
  add_traits("donor", labels.donor_traits, Inputs::donor_traits, depends::donor, graph, names);
}

// `value_of` gives the node for each of the inputs of an Offer.
void add_offer_variables(const std::function<NodeId(std::uint32_t)>& value_of, expr::Names& names) {
  names["offer.number"] = {value_of(Inputs::offer_number)};
  names["offer.refusals"] = {value_of(Inputs::offer_refusals)};
  names["offer.centres_refused"] = {value_of(Inputs::offer_centres_refused)};
  names["offer.refusals_at_centre"] = {value_of(Inputs::offer_refusals_at_centre)};
  names["offer.out_of_sequence"] = {value_of(Inputs::offer_out_of_sequence), true};
  names["offer.both_kidneys"] = {value_of(Inputs::offer_both_kidneys), true};
  for (std::uint32_t i = 0; i < centre_normal_count; ++i)
    names[fmt::format("offer.centre_normal_{}", i + 1)] = {
        value_of(Inputs::offer_centre_normals + i)};
}

void add_pair_variables(const Model& model, expr::Graph& graph, expr::Names& names) {
  if (!model.centres.empty())
    names["distance_nm"] = {graph.input(Inputs::distance_nm, depends::place)};
  add_offer_variables([&](std::uint32_t index) { return graph.input(index, depends::offer); },
                      names);
}

bool is_trait(const Labels& labels, const std::string& name) {
  const auto among = [&](const std::string& whose, const std::vector<std::string>& traits) {
    return name.starts_with(whose) && std::ranges::count(traits, name.substr(whose.size())) > 0;
  };
  return among("candidate.", labels.candidate_traits) || among("donor.", labels.donor_traits);
}

// The time since listing, and any that the candidate brought along to their first one.
NodeId credited_wait(const expr::Names& names, expr::Graph& graph) {
  const NodeId listed = names.at("candidate.years_waiting").node;
  const auto credit = names.find(fmt::format("candidate.{}", waiting_credit_trait));
  if (credit == names.end()) return listed;
  const NodeId zero = graph.constant(0);
  const NodeId brought =
      graph.select(names.at("candidate.relisted").node, zero, credit->second.node);
  return graph.call(Op::max, graph.call(Op::add, listed, brought), zero);
}

template <typename Person>
void copy_antigens(const Person& person, double* values) {
  for (const auto& pair : person.hla) {
    for (const Antigen antigen : pair) *values++ = antigen;
  }
  for (const auto& pair : person.further_hla) {
    for (const Antigen antigen : pair)
      *values++ = antigen == untyped ? expr::not_a_number : antigen;
  }
}

void copy_traits(const Details* details, double* values) {
  if (details != nullptr)
    std::copy_n(details->traits.begin(), std::min(details->traits.size(), most_traits), values);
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
  values_[relisted] = candidate.listed_month > candidate.arrived_month ? 1 : 0;
  values_[candidate_centre] = candidate.centre;
  copy_antigens(candidate, &values_[candidate_antigens]);
  copy_traits(candidate.details.get(), &values_[candidate_traits]);
}

void Inputs::set(const Donor& donor) {
  values_[donor_age] = donor.age;
  values_[donor_sex] = donor.sex;
  values_[donor_race] = donor.race;
  values_[donor_blood_type] = static_cast<double>(donor.blood_type);
  values_[donor_a2] = donor.a2 ? 1 : 0;
  values_[donor_site] = donor.site;
  copy_antigens(donor, &values_[donor_antigens]);
  copy_traits(donor.details.get(), &values_[donor_traits]);
}

void Inputs::set(const Offer& offer) {
  values_[offer_number] = offer.number;
  values_[offer_refusals] = offer.refusals;
  values_[offer_centres_refused] = offer.centres_refused;
  values_[offer_refusals_at_centre] = offer.refusals_at_centre;
  values_[offer_out_of_sequence] = offer.out_of_sequence ? 1 : 0;
  values_[offer_both_kidneys] = offer.both_kidneys ? 1 : 0;
  std::ranges::copy(offer.centre_normals, &values_[offer_centre_normals]);
}

void Inputs::set(const Candidate& candidate, const Donor& donor) {
  set(candidate);
  set(donor);
  set_mismatches(candidate, donor);
}

void Inputs::set_mismatches(const Candidate& candidate, const Donor& donor) {
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    values_[mismatches_a + locus] = mismatches(donor.hla, candidate.hla, locus);
  }
}

InputSet reads(const expr::Graph& graph, std::span<const NodeId> roots) {
  InputSet inputs;
  for (const NodeId id : graph.schedule(roots)) {
    const expr::Node& node = graph[id];
    if (node.op == Op::input && node.index < Inputs::count) inputs.set(node.index);
    if (node.op == Op::lookup && graph.table_of(node).tag != 0)
      inputs.set(graph.table_of(node).tag);
  }
  return inputs;
}

expr::Names model_variables(const Model& model, expr::Graph& graph, const MatchLevels& counted) {
  expr::Names names;
  add_hla_variables(model, {}, counted, graph, names);
  add_candidate_variables(model.labels, graph, names);
  add_donor_variables(model.labels, graph, names);
  add_pair_variables(model, graph, names);
  add_place_variables(model, graph, names);
  const NodeId since_listing = names.at("candidate.years_waiting").node;
  const NodeId credited = credited_wait(names, graph);
  for (const expr::Definition& definition : model.definitions) {
    // Another clock runs from its own value at listing, and gains nothing by the credit.
    const bool is_credited = credited == since_listing || !is_clock(model, definition.name);
    names["candidate.years_waiting"] = {is_credited ? credited : since_listing};
    if (!is_trait(model.labels, definition.name)) define({&definition, 1}, graph, names);
  }
  names["candidate.years_waiting"] = {credited};
  // These come last, so that no definition reads them and a prognosis can replace them.
  for (std::uint32_t i = 0; i < model.transplant.traits.size(); ++i) {
    names["transplant." + model.transplant.traits[i].name] = {
        graph.input(Inputs::transplant_traits + i, depends::transplant)};
  }
  return names;
}

expr::Names with_typical_transplant(expr::Names names, const Model& model, expr::Graph& graph) {
  Inputs first;
  first.set(Offer{});
  add_offer_variables([&](std::uint32_t index) { return graph.constant(first[index]); }, names);
  names["uniform"] = {graph.constant(0.5)};
  names["normal"] = {graph.constant(0)};
  for (const auto& [name, value] : model.transplant.traits)
    names["transplant." + name] = {compile_predictor(value, names, depends::pair, graph)};
  return names;
}

void define(std::span<const expr::Definition> definitions, expr::Graph& graph, expr::Names& names) {
  for (const auto& [name, source, bands] : definitions) {
    const expr::Value value =
        bands.empty()
            ? expr::compile(source, names, graph)
            : expr::Value{score_of(expr::compile_number(source, names, graph), bands, graph)};
    if (name.starts_with("candidate.")) {
      require_known(source, graph[value.node],
                    depends::listing | depends::position | depends::list_size | depends::state);
    }
    if (name.starts_with("donor.")) require_known(source, graph[value.node], depends::donor);
    if (!names.emplace(name, value).second) {
      throw expr::error_at(
          source, 0, fmt::format("{} already has a meaning; choose another name", in_quotes(name)));
    }
  }
}

void require_known(const expr::Source& source, const expr::Node& node, expr::Dependencies known) {
  constexpr std::array<std::pair<expr::Dependencies, std::string_view>, 11> meanings{{
      {depends::balance, "a balance"},
      {depends::transplant, "the traits of a transplant, which are drawn only once it is made"},
      {depends::mismatches, "the mismatches"},
      {depends::place, "distance_nm"},
      {depends::donor, "the donor"},
      {depends::position | depends::list_size, "candidate.waiting_rank"},
      {depends::candidate, "the candidate"},
      {depends::centre, "the candidate's centre"},
      {depends::time, "what changes with time, such as an age or a wait"},
      {depends::offer, "offer.number or another variable of the offer"},
      {depends::state, "the state of the list"},
  }};
  for (const auto& [dependencies, meaning] : meanings) {
    if ((node.dependencies & dependencies & ~known) != 0) {
      throw expr::error_at(source, 0,
                           fmt::format("this cannot depend on {}; leave that out", meaning));
    }
  }
}

std::vector<std::string> key_labels(const expr::Source& source, const expr::Value& value,
                                    bool has_bands) {
  if (has_bands && !value.labels.empty())
    throw expr::error_at(source, 0, "this is a category, which has no bands; remove 'from'");
  if (has_bands || !value.labels.empty()) return value.labels;
  if (value.is_condition) return {"false", "true"};
  throw expr::error_at(source, 0,
                       "this is a number, and needs 'from', where each of its bands begins; if it "
                       "is an area, give it labels that are no numbers, such as R1");
}

NodeId compile_predictor(const LinearPredictor& predictor, const expr::Names& names,
                         expr::Dependencies known, expr::Graph& graph) {
  NodeId sum = graph.constant(0);
  for (const Factor& factor : predictor) {
    const NodeId term = compile_factor(factor, names, graph);
    require_known(factor.variable, graph[term], known);
    sum = &factor == predictor.data() ? term : graph.call(Op::add, sum, term);
  }
  return sum;
}

Predictor::Predictor(const LinearPredictor& predictor, const Model& model, expr::Dependencies known,
                     const Variables& variables) {
  expr::Names names;
  if (!predictor.empty()) names = variables ? variables(graph_) : model_variables(model, graph_);
  if ((known & depends::luck) != 0) {
    names["uniform"] = {graph_.input(Inputs::uniform, depends::luck)};
    names["normal"] = {graph_.input(Inputs::normal, depends::luck)};
  }
  if (!predictor.empty() && (known & depends::typical_transplant) != 0)
    names = with_typical_transplant(std::move(names), model, graph_);
  root_ = compile_predictor(predictor, names, known, graph_);
  require_further_loci(reads(), model, "the model");
  require_place_values(reads(), model.labels);
  const std::vector<NodeId> schedule = graph_.schedule({&root_, 1});
  std::vector<NodeId> shared;
  std::vector<NodeId> others;
  for (const NodeId id : schedule) {
    const bool is_shared = (graph_[id].dependencies & ~(depends::donor | depends::time)) == 0;
    (is_shared ? shared : others).push_back(id);
  }
  whole_ = {graph_, schedule};
  prepared_ = {graph_, shared};
  remaining_ = {graph_, others};
  if (!predictor.empty()) where_ = predictor.front().variable.where;
  if (predictor.size() > 1) where_ = {where_.file};
}

std::optional<double> Predictor::constant() const {
  const expr::Node& root = graph_[root_];
  return root.op == Op::constant ? std::optional(root.value) : std::nullopt;
}

double Predictor::operator()(const Inputs& inputs, std::vector<double>& scratch) const {
  if (scratch.size() < graph_.size()) scratch.resize(graph_.size());
  whole_.run(graph_, inputs.values(), scratch);
  return result(scratch);
}

void Predictor::prepare(const Inputs& inputs, std::vector<double>& scratch) const {
  if (scratch.size() < graph_.size()) scratch.resize(graph_.size());
  prepared_.run(graph_, inputs.values(), scratch);
}

double Predictor::finish(const Inputs& inputs, std::vector<double>& scratch) const {
  remaining_.run(graph_, inputs.values(), scratch);
  return result(scratch);
}

double Predictor::result(const std::vector<double>& scratch) const {
  if (!std::isfinite(scratch[root_])) {
    throw UserError(where_,
                    "the value is not a number for some people; look for a division by 0, the log "
                    "of 0 or less, or a trait that they lack");
  }
  return scratch[root_];
}

}  // namespace ktm
