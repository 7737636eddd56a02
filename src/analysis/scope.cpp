#include "analysis/scope.hpp"

#include <fmt/format.h>

#include "model/predictors.hpp"
#include "model/variables.hpp"

namespace ktm::analysis {
namespace {

double last_rate(const HazardSteps& steps) {
  return steps.empty() ? 0 : steps.back().rate_per_year;
}

}  // namespace

std::optional<double> constant_value(const LinearPredictor& predictor, const Model& model) {
  const Predictor value(predictor, model, depends::pair | depends::luck);
  std::vector<double> scratch;
  return value.dependencies() == 0 ? std::optional(value({}, scratch)) : std::nullopt;
}

bool has_effect(const LinearPredictor& predictor, const Model& model) {
  return constant_value(predictor, model) != 0.0;
}

void require_hazards_by_age(const Model& model) {
  for (const ModelPredictor& one : predictors_of(model)) {
    if (one.decides != ModelPredictor::Decides::death || !has_effect(one.predictor, model))
      continue;
    throw UserError(fmt::format(
        "the fluid model takes death rates by age, sex and race alone, and this model has '{0}'; "
        "set '{0}' to 0, or use another model",
        one.key));
  }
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
  return Predictor(model.graft.prognostic_index, model, depends::pair)
      .reads()[Inputs::listed_month];
}

}  // namespace ktm::analysis
