#include "model/traits.hpp"

#include <fmt/format.h>

#include <cmath>
#include <limits>
#include "model/status.hpp"

namespace ktm {

TraitSampler TraitSampler::of_candidates(const Model& model) {
  return {model, model.candidates.traits, model.labels.candidate_traits, Inputs::candidate_traits};
}

TraitSampler TraitSampler::of_donors(const Model& model) {
  return {model, model.donors.traits, model.labels.donor_traits, Inputs::donor_traits};
}

TraitSampler::TraitSampler(const Model& model, const std::vector<Trait>& traits,
                           const std::vector<std::string>& names, Inputs::Index first)
    : count_(names.size()), first_(first) {
  const bool of_candidate = first == Inputs::candidate_traits;
  const expr::Dependencies known = of_candidate ? depends::listing : depends::donor;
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
}

std::shared_ptr<const Details> TraitSampler::draw(Draws& draws, Inputs& inputs,
                                                  std::vector<double>& scratch,
                                                  const Details* given) const {
  auto details = given != nullptr ? std::make_shared<Details>(*given) : std::make_shared<Details>();
  details->traits.resize(count_, std::numeric_limits<double>::quiet_NaN());
  for (std::size_t index = 0; index < rules_.size(); ++index) {
    // Each takes both draws, so that a change to one trait leaves the luck of the others alone.
    inputs[Inputs::uniform] = draws.uniform();
    inputs[Inputs::normal] = draws.normal();
    if (!std::isnan(details->traits[index])) continue;
    const Rule& rule = rules_[index];
    const double value = rule.value(inputs, scratch);
    details->traits[index] = inputs[first_ + index] = value;
    if (!rule.is_cpra) continue;
    if (value < 0 || value > 100) {
      throw UserError(rule.where,
                      fmt::format("the trait 'cpra' is {:.6g} for some candidates; it is a "
                                  "percentage, so keep it from 0 to 100",
                                  value));
    }
    inputs[Inputs::sensitized] = value > sensitized_above_cpra ? 1 : 0;
  }
  return details;
}

}  // namespace ktm
