#include "io/people/values/implied_traits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <type_traits>

#include "core/text.hpp"
#include "expr/syntax.hpp"
#include "io/people/values/quantity_columns.hpp"
#include "model/values/quantities.hpp"

namespace ktm::io {
namespace {

using expr::ScoreBand;

// The bands with equal neighbours joined. Empty unless each score then has one band, in order.
std::vector<ScoreBand> one_band_for_each_score(const std::vector<ScoreBand>& bands) {
  std::vector<ScoreBand> joined;
  for (const ScoreBand& band : bands) {
    if (!joined.empty() && joined.back().score == band.score) joined.pop_back();
    joined.push_back(band);
  }
  const bool is_ordered = std::ranges::is_sorted(joined, {}, &ScoreBand::score) ||
                          std::ranges::is_sorted(joined, std::greater{}, &ScoreBand::score);
  if (!is_ordered || joined.size() < 3) joined.clear();
  return joined;
}

// A half rounds up.
std::size_t band_nearest_to(double score, const std::vector<ScoreBand>& bands) {
  const bool rises = bands.front().score < bands.back().score;
  const auto beyond =
      std::partition_point(bands.begin() + 1, bands.end(), [&](const ScoreBand& band) {
        return (score >= ((&band)[-1].score + band.score) / 2) == rises;
      });
  return static_cast<std::size_t>(beyond - bands.begin()) - 1;
}

// The first and the last band have no outer bound, and count as being as wide as their neighbours.
double middle_of(std::size_t band, const std::vector<ScoreBand>& bands) {
  const std::size_t inner = std::clamp<std::size_t>(band, 1, bands.size() - 2);
  const double width = bands[inner].up_to - bands[inner - 1].up_to;
  return band == 0 ? bands[0].up_to - width / 2 : bands[band - 1].up_to + width / 2;
}

double moved_into(std::size_t band, const std::vector<ScoreBand>& bands, double value) {
  if (band > 0) value = std::max(value, std::nextafter(bands[band - 1].up_to, HUGE_VAL));
  return band + 1 < bands.size() ? std::min(value, bands[band].up_to) : value;
}

double score_for(double value, const std::vector<ScoreBand>& bands) {
  return std::ranges::lower_bound(bands.begin(), bands.end() - 1, value, {}, &ScoreBand::up_to)
      ->score;
}

void collect_columns(const expr::Syntax& syntax, const std::string& whose,
                     std::vector<std::string>& columns) {
  if (syntax.kind == expr::Syntax::Kind::name && syntax.text.starts_with(whose))
    columns.push_back(syntax.text.substr(whose.size()));
  for (const expr::Syntax& argument : syntax.arguments) collect_columns(argument, whose, columns);
}

bool has_every(const PeopleFile& file, const std::vector<std::string>& columns) {
  return std::ranges::all_of(columns, [&](const std::string& name) { return file.has(name); });
}

// As at the start, or at listing if that is later.
template <typename Person>
Inputs inputs_of(const Draft<Person>& one, std::size_t first_trait) {
  constexpr bool is_donor = std::is_same_v<Person, Donor>;
  Inputs inputs;
  inputs.set(one.person);
  for (std::size_t i = 0; i < one.details.traits.size(); ++i)
    inputs[first_trait + i] = one.details.traits[i];
  if (one.gaps.sex) inputs[is_donor ? Inputs::donor_sex : Inputs::candidate_sex] = unknown;
  if (one.gaps.race) inputs[is_donor ? Inputs::donor_race : Inputs::candidate_race] = unknown;
  if constexpr (!is_donor) inputs[Inputs::month] = std::max(one.person.listed_month, 0.0);
  return inputs;
}

}  // namespace

ImpliedTraits::ImpliedTraits(const std::vector<const PeopleFile*>& files, Model& model)
    : files_(files),
      model_(&model),
      of_donors_(!files.empty() && files.front()->has_donors()),
      whose_(of_donors_ ? "donor." : "candidate."),
      first_input_(of_donors_ ? Inputs::donor_traits : Inputs::candidate_traits) {
  if (files.empty()) return;
  auto& names = of_donors_ ? model.labels.donor_traits : model.labels.candidate_traits;
  const auto trait_named = [&](std::string_view variable) {
    return variable.starts_with(whose_) ? find_label(names, variable.substr(whose_.size()))
                                        : std::nullopt;
  };
  const std::size_t drawn = (of_donors_ ? model.donors.traits : model.candidates.traits).size();
  // From the last, since one score may be looked up from another.
  for (std::size_t i = model.definitions.size(); i-- > 0;) {
    const expr::Definition& definition = model.definitions[i];
    const auto score = trait_named(definition.name);
    if (!score || *score < drawn) continue;
    std::vector<ScoreBand> bands = one_band_for_each_score(definition.bands);
    const std::string& of = definition.value.text;
    if (bands.empty() || !of.starts_with(whose_)) continue;
    if (!trait_named(of) && find_definition(model, of) != nullptr && names.size() < most_traits)
      names.push_back(of.substr(whose_.size()));
    if (const auto trait = trait_named(of))
      from_scores_.push_back({*trait, *score, std::move(bands)});
  }
  for (const StatedQuantity& quantity : model.quantities) {
    const auto trait = trait_named(quantity.variable);
    if (!trait || !quantity.implied_by) continue;
    FromExpression& rule =
        from_expressions_.emplace_back(FromExpression{*trait, *quantity.implied_by});
    collect_columns(expr::parse(rule.source), whose_, rule.columns);
  }
}

const std::vector<std::string>& ImpliedTraits::traits() const {
  return of_donors_ ? model_->labels.donor_traits : model_->labels.candidate_traits;
}

bool ImpliedTraits::has_columns_for(const InputSet& inputs) const {
  std::vector<std::string> columns;
  for (std::size_t i = 0; i < traits().size(); ++i) {
    if (inputs[first_input_ + i]) columns.push_back(traits()[i]);
  }
  return std::ranges::all_of(files_,
                             [&](const PeopleFile* file) { return has_every(*file, columns); });
}

std::optional<DefinedValue> ImpliedTraits::definition_of(std::size_t trait) const {
  const expr::Definition* const definition = find_definition(*model_, whose_ + traits()[trait]);
  if (definition == nullptr) return std::nullopt;
  return DefinedValue(*definition, *model_);
}

StandIns ImpliedTraits::stand_ins() const {
  StandIns stand_ins;
  for (const FromScore& rule : from_scores_)
    stand_ins[traits()[rule.trait]].push_back({traits()[rule.score]});
  for (const FromExpression& rule : from_expressions_)
    stand_ins[traits()[rule.trait]].push_back(rule.columns);
  return stand_ins;
}

void ImpliedTraits::add_sources(InputSet& inputs) const {
  const auto is_lacking = [&](std::size_t trait) {
    return std::ranges::none_of(files_,
                                [&](const PeopleFile* file) { return file->has(traits()[trait]); });
  };
  for (const FromScore& rule : from_scores_) {
    if (!inputs[first_input_ + rule.trait] || !is_lacking(rule.trait)) continue;
    inputs.set(first_input_ + rule.score);
    // The factors of a KDRI tell it more exactly than the KDPI does.
    const auto definition = definition_of(rule.trait);
    if (definition && has_columns_for(definition->reads())) inputs |= definition->reads();
  }
  for (const FromExpression& rule : from_expressions_) {
    const auto can_imply = [&](const PeopleFile* file) { return has_every(*file, rule.columns); };
    if (inputs[first_input_ + rule.trait] && is_lacking(rule.trait) &&
        std::ranges::all_of(files_, can_imply))
      inputs |= DefinedValue({whose_, rule.source}, *model_).reads();
  }
}

template <typename Person>
void ImpliedTraits::fill_from(const FromScore& rule, const PeopleFile& file,
                              std::vector<Draft<Person>>& people, Notes& notes) const {
  // A registry's scores may come from another year's table, and then differ by a few points.
  const double tolerance = std::abs(rule.bands.back().score - rule.bands.front().score) / 10;
  const std::optional<DefinedValue> definition = definition_of(rule.trait);
  const bool has_own_column = file.has(traits()[rule.trait]);
  std::vector<double> scratch;
  std::vector<std::size_t> at_odds;
  for (std::size_t row = 0; row < people.size(); ++row) {
    const double score = people[row].details.traits[rule.score];
    double& value = people[row].details.traits[rule.trait];
    if (std::isnan(value) && definition)
      value = (*definition)(inputs_of(people[row], first_input_), scratch);
    if (std::isnan(score)) continue;
    const std::size_t band = band_nearest_to(score, rule.bands);
    if (std::isnan(value)) value = middle_of(band, rule.bands);
    if (std::abs(score_for(value, rule.bands) - score) > tolerance) at_odds.push_back(row);
    if (!has_own_column) value = moved_into(band, rule.bands, value);
  }
  if (!file.has(traits()[rule.score])) return;
  const std::string score = in_quotes(traits()[rule.score]);
  if (!has_own_column)
    notes.push_back(fmt::format("{}: the column {} decides {}{}", file.name(), score, whose_,
                                traits()[rule.trait]));
  if (at_odds.empty()) return;
  notes.push_back(fmt::format(
      "{}: the other columns give a score far from that in {} ({} of {} rows are like this); check "
      "their units and codes",
      to_string(file.table().where(at_odds.front())), score, at_odds.size(), people.size()));
}

template <typename Person>
void ImpliedTraits::fill_from(const FromExpression& rule, const PeopleFile& file,
                              const Needs& needs, std::vector<Draft<Person>>& people) const {
  if (!has_every(file, rule.columns)) return;
  const Table& table = file.table();
  std::vector<std::size_t> columns;
  for (const std::string& name : rule.columns) columns.push_back(table.column(name));
  const DefinedValue implied({whose_, rule.source}, *model_);
  const std::string& name = traits()[rule.trait];
  const bool is_required = needs.use(name) == Needs::Use::required;
  std::vector<double> scratch;
  for (std::size_t row = 0; row < people.size(); ++row) {
    double& value = people[row].details.traits[rule.trait];
    if (!std::isnan(value)) continue;
    const auto gap = std::ranges::find_if(
        columns, [&](std::size_t column) { return table.is_missing(row, column); });
    if (gap == columns.end()) {
      value = implied(inputs_of(people[row], first_input_), scratch);
    } else if (is_required) {
      table.fail(row, *gap, "is missing; " + needs.remedy(name));
    }
  }
}

template <typename Person>
void ImpliedTraits::fill(const PeopleFile& file, const Needs& needs,
                         std::vector<Draft<Person>>& people, Notes& notes) const {
  const auto is_wanted = [&](std::size_t trait) {
    return needs.use(traits()[trait]) != Needs::Use::ignored;
  };
  for (const FromExpression& rule : from_expressions_) {
    if (is_wanted(rule.trait)) fill_from(rule, file, needs, people);
  }
  for (const FromScore& rule : from_scores_) {
    if (is_wanted(rule.trait)) fill_from(rule, file, people, notes);
  }
}

template void ImpliedTraits::fill(const PeopleFile&, const Needs&, std::vector<Draft<Candidate>>&,
                                  Notes&) const;
template void ImpliedTraits::fill(const PeopleFile&, const Needs&, std::vector<Draft<Donor>>&,
                                  Notes&) const;

void ImpliedTraits::ask_for_agreement(InputSet inputs, Model& model, Notes& notes) const {
  const std::vector<Trait>& drawn = of_donors_ ? model.donors.traits : model.candidates.traits;
  if (files_.empty() || drawn.size() == traits().size()) return;
  // A trait also matters if one that is read is drawn from it.
  for (std::size_t i = drawn.size(); i-- > 0;) {
    if (inputs[first_input_ + i])
      inputs |= Predictor(drawn[i].value, model, depends::pair | depends::luck).reads();
  }
  for (std::size_t trait = drawn.size(); trait < traits().size(); ++trait) {
    const auto definition = definition_of(trait);
    const InputSet shared = definition ? definition->reads() & inputs : InputSet();
    bool is_shared = false;
    for (std::size_t i = 0; i < drawn.size(); ++i)
      is_shared = is_shared || shared[first_input_ + i];
    if (!is_shared) continue;
    model.given_definitions.push_back(whose_ + traits()[trait]);
    if (has_columns_for(shared)) continue;
    notes.push_back(fmt::format(
        "the study also reads what {}{} is made from, so whatever the model draws of that is made "
        "to agree with the files, as nearly as it can",
        whose_, traits()[trait]));
  }
}

}  // namespace ktm::io
