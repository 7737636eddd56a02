#include "model/traits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "model/status.hpp"
#include "model/values/quantities.hpp"

namespace ktm {

TraitSampler TraitSampler::of_candidates(const Model& model) {
  return {model, model.candidates.traits, model.labels.candidate_traits, Inputs::candidate_traits,
          depends::listing};
}

TraitSampler TraitSampler::of_donors(const Model& model) {
  return {model, model.donors.traits, model.labels.donor_traits, Inputs::donor_traits,
          depends::donor};
}

TraitSampler TraitSampler::of_transplants(const Model& model) {
  std::vector<std::string> names;
  for (const Trait& trait : model.transplant.traits) names.push_back(trait.name);
  return {model, model.transplant.traits, names, Inputs::transplant_traits, depends::operation};
}

TraitSampler::TraitSampler(const Model& model, const std::vector<Trait>& traits,
                           const std::vector<std::string>& names, Inputs::Index first,
                           expr::Dependencies known)
    : count_(names.size()), first_(first) {
  const bool of_candidate = first == Inputs::candidate_traits;
  for (const auto& [name, value] : traits) {
    Rule rule{Predictor(value, model, known | depends::luck), of_candidate && name == cpra_trait,
              value.empty() ? Location{} : value.front().variable.where};
    const InputSet needed = rule.value.reads();
    for (std::size_t later = rules_.size(); later < count_; ++later) {
      if (!needed[first + later]) continue;
      throw UserError(rule.where,
                      fmt::format("the trait {} reads {}, which is not drawn before it; a trait "
                                  "may read only those above it",
                                  in_quotes(name), in_quotes(names[later])));
    }
    rules_.push_back(std::move(rule));
  }
  for (std::size_t trait = rules_.size(); trait < count_; ++trait) {
    const std::string variable = (of_candidate ? "candidate." : "donor.") + names[trait];
    if (std::ranges::count(model.given_definitions, variable) > 0)
      given_values_.push_back({trait, DefinedValue(*find_definition(model, variable), model)});
  }
}

std::shared_ptr<const Details> TraitSampler::draw(Draws& draws, Inputs& inputs,
                                                  std::vector<double>& scratch,
                                                  const Details* given,
                                                  bool keeps_sensitized) const {
  auto details = given != nullptr ? std::make_shared<Details>(*given) : std::make_shared<Details>();
  details->traits.resize(count_, std::numeric_limits<double>::quiet_NaN());
  if (given != nullptr && (keeps_sensitized || !given_values_.empty())) {
    draw_agreeing(draws, inputs, scratch, details->traits, keeps_sensitized);
  } else {
    draw_missing(draws, inputs, scratch, details->traits);
  }
  return details;
}

// The given values of this person that depend on something which is yet to be drawn.
std::vector<const TraitSampler::GivenValue*> TraitSampler::left_open_by(
    const std::vector<double>& traits) const {
  InputSet undrawn;
  for (std::size_t i = 0; i < rules_.size(); ++i) undrawn[first_ + i] = std::isnan(traits[i]);
  std::vector<const GivenValue*> open;
  for (const GivenValue& given : given_values_) {
    if (!std::isnan(traits[given.trait]) && (given.definition.reads() & undrawn).any())
      open.push_back(&given);
  }
  return open;
}

// Rejection sampling: it keeps the first draw that agrees closely, or else the nearest of many.
void TraitSampler::draw_agreeing(Draws& draws, Inputs& inputs, std::vector<double>& scratch,
                                 std::vector<double>& traits, bool keeps_sensitized) const {
  constexpr int most_compared = 64;
  constexpr int most_tries = 2000;  // with those on the wrong side of `sensitized`
  constexpr double close_enough = 0.02;
  const std::vector<const GivenValue*> open = left_open_by(traits);
  const std::vector<double> given = traits;
  const Inputs before = inputs;
  double least = std::numeric_limits<double>::infinity();
  for (int tries = 0, compared = 0; tries < most_tries && compared < most_compared; ++tries) {
    Inputs tried = before;
    std::vector<double> drawn = given;
    draw_missing(draws, tried, scratch, drawn);
    const bool fits =
        !keeps_sensitized || tried[Inputs::sensitized] == before.values()[Inputs::sensitized];
    compared += fits ? 1 : 0;
    // A candidate's columns hold at the start, or at listing if that is later.
    Inputs at_entry = tried;
    at_entry[Inputs::month] = std::fmax(tried[Inputs::month], 0.0);
    double distance = fits ? 0 : std::numeric_limits<double>::infinity();
    for (const GivenValue* one : open) {
      const double wanted = given[one->trait];
      distance +=
          std::abs(one->definition(at_entry, scratch) - wanted) / std::max(std::abs(wanted), 1.0);
    }
    if (tries == 0 || distance < least) {
      least = distance;
      inputs = tried;
      traits = std::move(drawn);
    }
    if (least <= close_enough) return;
  }
}

void TraitSampler::draw_missing(Draws& draws, Inputs& inputs, std::vector<double>& scratch,
                                std::vector<double>& traits) const {
  for (std::size_t index = 0; index < rules_.size(); ++index) {
    // Each takes both draws, so that a change to one trait leaves the luck of the others alone.
    inputs[Inputs::uniform] = draws.uniform();
    inputs[Inputs::normal] = draws.normal();
    if (!std::isnan(traits[index])) continue;
    const Rule& rule = rules_[index];
    const double value = rule.value(inputs, scratch);
    traits[index] = inputs[first_ + index] = value;
    if (!rule.is_cpra) continue;
    if (value < 0 || value > 100) {
      throw UserError(rule.where,
                      fmt::format("the trait 'cpra' is {:.6g} for some candidates; it is a "
                                  "percentage, so keep it from 0 to 100",
                                  value));
    }
    inputs[Inputs::sensitized] = value > sensitized_above_cpra ? 1 : 0;
  }
}

}  // namespace ktm
