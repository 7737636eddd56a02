#include "io/people/people_needs.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "hla/loci.hpp"
#include "model/areas.hpp"
#include "model/predictors.hpp"
#include "model/values/quantities.hpp"
#include "policy/compiled_policy.hpp"

namespace ktm::io {
namespace {

InputSet model_reads(const Model& model) {
  expr::Graph graph;
  expr::Names names = model_variables(model, graph);
  names["uniform"] = names["normal"] = {graph.constant(0)};  // the luck of a transplant's traits
  std::vector<expr::NodeId> roots;
  for (const ModelPredictor& one : predictors_of(model))
    roots.push_back(compile_predictor(one.predictor, names, depends::operation, graph));
  return reads(graph, roots) | areas_of_hazards(model);
}

// The compiler cannot know that a variable of a person could come from a file.
UserError with_column_as_remedy(const expr::UnknownName& error) {
  for (const std::string whose : {"candidate", "donor"}) {
    if (!error.name.starts_with(whose + ".")) continue;
    return UserError(
        fmt::format("{}; give the {}s a numeric column {}, or choose a model that has it{}",
                    error.without_remedy, whose, in_quotes(error.name.substr(whose.size() + 1)),
                    error.remedy.starts_with("did you mean") ? "; " + error.remedy : ""));
  }
  return UserError(error.what());
}

}  // namespace

bool Purposes::may_draw(std::string_view what) const {
  return find_label(drawn, what) || find_label(drawn, "all");
}

bool is_taken_by_trait(const PeopleFile& file, const Labels& labels, std::size_t locus) {
  const auto& traits = file.has_donors() ? labels.donor_traits : labels.candidate_traits;
  return locus >= locus_count && (find_label(traits, typing_column(locus, 0)) ||
                                  find_label(traits, typing_column(locus, 1)));
}

InputSet inputs_read(const Model& model, const Purposes& purposes) {
  try {
    InputSet inputs;
    for (const Policy& policy : purposes.policies)
      inputs |= policy_reads(policy, model, purposes.simulates);
    return purposes.simulates ? inputs | model_reads(model) : inputs;
  } catch (const expr::UnknownName& error) {
    throw with_column_as_remedy(error);
  }
}

// A simulation reads more than its expressions do: its life tables, its groups and its metrics.
Needs::Needs(const PeopleFile& file, const Model& model, const Purposes& purposes,
             const InputSet& inputs, const StandIns& stand_ins,
             std::array<bool, locus_count> antigens_matter)
    : file_(&file), purposes_(&purposes) {
  const bool donors = file.has_donors();
  const auto is_read = [&](std::size_t input, const std::vector<std::string>& labels) {
    return inputs[input] || (purposes.simulates && labels.size() > 1);
  };
  add({{"blood_type"}}, true);
  add({{"sex"}}, is_read(donors ? Inputs::donor_sex : Inputs::candidate_sex, model.labels.sexes),
      "sex");
  add({{"race"}}, is_read(donors ? Inputs::donor_race : Inputs::candidate_race, model.labels.races),
      "race");
  for (std::size_t locus = 0; locus < all_locus_count; ++locus)
    add_typing(model, inputs, locus, donors && locus < locus_count && antigens_matter[locus]);
  if (!model.centres.empty()) {
    const bool has_shares = !model.centres.front().share_by_race.empty();
    add({{"latitude", "longitude"}, {"centre"}}, inputs[Inputs::distance_nm] || purposes.simulates,
        has_shares ? "place" : "");
  }
  if (donors) {
    add({{"age"}}, inputs[Inputs::donor_age] || purposes.simulates);
  } else {
    add_for_candidates(model, inputs);
  }
  add_traits(model, inputs, stand_ins);
}

void Needs::add_typing(const Model& model, const InputSet& inputs, std::size_t locus,
                       bool matters) {
  if (is_taken_by_trait(*file_, model.labels, locus)) return;
  const bool donors = file_->has_donors();
  const std::size_t first =
      (donors ? Inputs::donor_antigens : Inputs::candidate_antigens) + 2 * locus;
  const std::size_t antigens = antigen_labels(model.labels, locus).size();
  std::vector<std::vector<std::string>> columns{{typing_column(locus, 0), typing_column(locus, 1)}};
  // Messages name the usual columns alone.
  if (file_->has("gl_string")) columns.push_back({"gl_string"});
  if (locus >= locus_count && donors) columns.push_back({"other_antigens"});
  const bool is_counted = locus < locus_count && (inputs[Inputs::mismatches_a + locus] ||
                                                  (purposes_->simulates && antigens > 1));
  add(std::move(columns), matters || is_counted || inputs[first] || inputs[first + 1],
      antigens > 0 ? "hla" : "");
}

void Needs::add_for_candidates(const Model& model, const InputSet& inputs) {
  const bool simulates = purposes_->simulates;
  const bool reads_age = inputs[Inputs::born_month] || simulates;
  add({{"age"}, {"birth_date"}, {"age_at_listing"}, {"born_month"}}, reads_age);
  const bool age_needs_it = reads_age && file_->has("age_at_listing") && !file_->has("age");
  // A simulation's need of it depends on the stream.
  add({{"years_waiting"}, {"listed_date"}, {"arrived_month"}},
      !simulates && (inputs[Inputs::listed_month] || inputs[Inputs::position] || age_needs_it));
  const bool model_has_it =
      std::ranges::any_of(model.candidates.sensitized.values(), [](double p) { return p > 0; });
  add({{"sensitized"}, {"cpra"}}, inputs[Inputs::sensitized] || (simulates && model_has_it),
      "cpra");
  add({{"prior_transplants"}}, inputs[Inputs::prior_transplants], "prior_transplants");
  add({{"body_surface_area"}}, inputs[Inputs::body_surface_area], "body_surface_area");
}

bool Needs::is_given(const Need& need) const {
  return std::ranges::any_of(need.columns, [this](const std::vector<std::string>& set) {
    return std::ranges::all_of(set, [this](const std::string& name) { return file_->has(name); });
  });
}

void Needs::add_traits(const Model& model, const InputSet& inputs, const StandIns& stand_ins) {
  const bool donors = file_->has_donors();
  const auto& names = donors ? model.labels.donor_traits : model.labels.candidate_traits;
  const std::size_t drawable = donors ? model.donors.traits.size() : model.candidates.traits.size();
  const std::size_t first = donors ? Inputs::donor_traits : Inputs::candidate_traits;
  for (std::size_t i = 0; i < names.size(); ++i) {
    add({{names[i]}}, inputs[first + i], i < drawable ? names[i] : "");
    Need& need = needs_.back();
    if (const auto others = stand_ins.find(names[i]); others != stand_ins.end())
      need.columns.insert(need.columns.end(), others->second.begin(), others->second.end());
    // Most candidates bring no waiting time along.
    if (names[i] == waiting_credit_trait && need.use == Use::required) need.use = Use::if_given;
    if (!inputs[first + i] || i < drawable || !is_given(need) ||
        !(donors ? purposes_->draws_donors : purposes_->draws_candidates)) {
      continue;
    }
    throw UserError(
        file_->table().header(),
        fmt::format("'{}{}' is read from this file, but the model draws {} too, and they lack it; "
                    "make it one of the model's traits, or take everybody from files, with no "
                    "warm-up{}",
                    file_->whose(), names[i], donors ? "donors" : "candidates",
                    donors ? " and 'sharing: none'" : ""));
  }
}

void Needs::add(std::vector<std::vector<std::string>> columns, bool is_read, std::string drawn_as) {
  if (!purposes_->simulates) drawn_as.clear();
  Use use = purposes_->simulates ? Use::unread : Use::ignored;
  if (is_read)
    use = !drawn_as.empty() && purposes_->may_draw(drawn_as) ? Use::if_given : Use::required;
  needs_.push_back({std::move(columns), std::move(drawn_as), use});
}

const Needs::Need* Needs::find(std::string_view fact) const {
  const auto found = std::ranges::find_if(
      needs_, [&](const Need& need) { return need.columns.front().front() == fact; });
  return found == needs_.end() ? nullptr : &*found;
}

Needs::Use Needs::use(std::string_view fact) const {
  const Need* const need = find(fact);
  return need == nullptr ? Use::ignored : need->use;
}

void Needs::make_optional(std::string_view fact) {
  for (Need& need : needs_) {
    if (&need == find(fact)) need.use = Use::if_given;
  }
}

std::string Needs::remedy(std::string_view fact) const {
  const Need* const need = find(fact);
  if (need == nullptr || need->drawn_as.empty()) return "fill it in";
  return fmt::format("fill it in, or have the model draw it by listing {} in 'replay.draw'",
                     need->drawn_as);
}

std::string Needs::describe(const Need& need) const {
  std::vector<std::string> sets;
  for (const auto& set : need.columns) {
    std::vector<std::string> names;
    for (const std::string& name : set)
      names.push_back(in_quotes(file_->source_of(name).value_or(name)));
    sets.push_back(fmt::format("{}", fmt::join(names, " and ")));
  }
  if (sets.size() == 1) return sets.front();
  return fmt::format("{} (or {})", sets.front(), fmt::join(sets.begin() + 1, sets.end(), " or "));
}

void Needs::check_columns(const Model& model) const {
  const auto& traits =
      file_->has_donors() ? model.labels.donor_traits : model.labels.candidate_traits;
  std::vector<std::string> lacking;
  std::vector<std::string> drawable;
  bool lacks_trait = false;
  for (const Need& need : needs_) {
    if (need.use != Use::required || is_given(need)) continue;
    lacking.push_back(describe(need));
    lacks_trait = lacks_trait || find_label(traits, need.columns.front().front());
    if (!need.drawn_as.empty() && !find_label(drawable, need.drawn_as))
      drawable.push_back(need.drawn_as);
  }
  if (lacking.empty()) return;
  std::string remedy = "add what is lacking, or give its name in a column profile";
  if (!drawable.empty()) {
    remedy += fmt::format(", or have the model draw it by listing [{}] in 'replay.draw'",
                          fmt::join(drawable, ", "));
  }
  std::vector<std::string> defined;
  for (const expr::Definition& definition : model.definitions) {
    if (lacks_trait && definition.name.starts_with(file_->whose()))
      defined.push_back(definition.name.substr(file_->whose().size()));
  }
  if (!defined.empty()) {
    remedy += fmt::format("; a column may also stand for what the model works out from others ({})",
                          fmt::join(defined, ", "));
  }
  throw UserError(file_->table().header(),
                  fmt::format("the table lacks the column{} {}, which the {} reads; {}",
                              lacking.size() == 1 ? "" : "s", fmt::join(lacking, ", "),
                              purposes_->simulates ? "study" : "match run", remedy));
}

}  // namespace ktm::io
