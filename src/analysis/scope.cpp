#include "analysis/scope.hpp"

#include <fmt/format.h>

#include "model/predictors.hpp"
#include "model/states/hazard.hpp"
#include "model/variables.hpp"

namespace ktm::analysis {

std::optional<double> constant_value(const LinearPredictor& predictor, const Model& model) {
  const Predictor value(predictor, model, depends::operation | depends::luck);
  std::vector<double> scratch;
  return value.dependencies() == 0 ? std::optional(value({}, scratch)) : std::nullopt;
}

bool has_effect(const LinearPredictor& predictor, const Model& model) {
  return constant_value(predictor, model) != 0.0;
}

void require_hazards_by_age(const Model& model) {
  const auto require_plain_deaths = [](bool plain, std::string_view key, std::string_view remedy) {
    if (plain) return;
    throw UserError(fmt::format(
        "the fluid model takes death rates by age, sex and race alone, and this model has '{0}'; "
        "set '{0}' {1}, or use another model",
        key, remedy));
  };
  for (const ModelPredictor& one : predictors_of(model)) {
    if (one.decides == ModelPredictor::Decides::death)
      require_plain_deaths(!has_effect(one.predictor, model), one.key, "to 0");
  }
  require_plain_deaths(!model.inactivity || model.inactivity->death_hazard_ratio == 1,
                       "waitlist.inactive.death_hazard_ratio", "to 1");
  const auto require_by_age = [](const Stratified<HazardSteps>& rates, std::string_view key) {
    if (rates.by_area() != nullptr) {
      throw UserError(
          fmt::format("the fluid model takes death rates by age, sex and race alone, and "
                      "'{}' differs by area; give one table for all areas",
                      key));
    }
    if (!goes_by_time_in_state(rates)) return;
    throw UserError(
        fmt::format("the fluid model takes death rates by age, sex and race alone, and "
                    "'{}' changes with the time in the state; give it by age alone",
                    key));
  };
  require_by_age(model.waitlist_death_rate, "waitlist.death_rate");
  require_by_age(model.graft.death_rate, "graft.death_rate");
  if (!model.removals.empty()) {
    throw UserError(
        "the fluid model cannot value a life after a removal from the list, and this model has "
        "'waitlist.removals'; set that to none, or use another model");
  }
}

void require_finite_lives(const Model& model) {
  for (std::size_t sex = 0; sex < model.labels.sexes.size(); ++sex) {
    for (std::size_t race = 0; race < model.labels.races.size(); ++race) {
      const auto require = [&](bool ends, std::string_view key) {
        if (ends) return;
        throw UserError(fmt::format(
            "the fluid model needs every life to end, and '{}' is 0 at the oldest ages for sex {} "
            "and race {}; raise it (fluid.qaly_gain can also do with a policy's 'horizon_years')",
            key, in_quotes(model.labels.sexes[sex]), in_quotes(model.labels.races[race])));
      };
      require(last_rate(model.waitlist_death_rate(sex, race)) > 0, "waitlist.death_rate");
      require(last_rate(model.graft.death_rate(sex, race)) + last_rate(model.graft.baseline) > 0,
              "graft.death_rate");
    }
  }
}

bool prognosis_reads_wait(const Model& model) {
  return Predictor(model.graft.prognostic_index, model, depends::prognosis)
      .reads()[Inputs::listed_month];
}

}  // namespace ktm::analysis
