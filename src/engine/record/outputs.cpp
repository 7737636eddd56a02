#include "engine/record/outputs.hpp"

namespace ktm {
namespace {

Features features_of(const Scenario& scenario) {
  const Model& model = scenario.model;
  Features features{.inactivity = model.inactivity || model.has_histories,
                    .distances = !model.centres.empty(),
                    .offer_numbers = !model.offers.accept_log_odds.empty(),
                    .follow_up = scenario.follows_for_life};
  for (const Removal& removal : model.removals) features.removal_causes.push_back(removal.cause);
  if (model.has_histories) features.removal_causes.emplace_back(recorded_removal);
  for (const State& state : model.states) features.states.push_back(state.name);
  for (const Trait& trait : model.transplant.traits)
    features.transplant_traits.push_back(trait.name);
  return features;
}

std::vector<Dimension> dimensions_of(const Model& model) {
  std::vector<Dimension> dimensions;
  for (const Banding& banding : model.dimensions) dimensions.emplace_back(banding, model);
  return dimensions;
}

Grouping grouping_of(const Model& model, double youngest_age,
                     const std::vector<Dimension>& dimensions) {
  std::vector<int> ages;
  for (const double age : model.age_groups) ages.push_back(static_cast<int>(age));
  std::vector<FurtherDimension> further;
  for (const Dimension& dimension : dimensions) further.push_back(dimension.described());
  return {model.labels, ages.empty() ? Grouping::decades(youngest_age) : ages, further};
}

}  // namespace

Outputs::Outputs(const Scenario& scenario, double youngest_age, const Features* baseline)
    : features(baseline != nullptr ? *baseline : features_of(scenario)),
      dimensions(dimensions_of(scenario.model)),
      grouping(grouping_of(scenario.model, youngest_age, dimensions)),
      metrics(grouping, features, scenario.valuation, scenario.months),
      layout(metrics.layout()) {
  if (scenario.record_events)
    layout.further_columns = event_columns.emplace(scenario.model, features, dimensions).fields();
}

}  // namespace ktm
