#include "engine/record/outputs.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <string>

namespace ktm {
namespace {

std::vector<Policy> policies_measured(const Scenario& scenario) {
  std::vector<Policy> policies = scenario.measured_as;
  policies.insert(policies.end(), scenario.policies.begin(), scenario.policies.end());
  return policies;
}

// All entries report the same, so the results have what any of them needs.
void add_offer_features(const Scenario& scenario, Features& features) {
  const auto add_phase = [&](std::string_view name, const Location& where) {
    if (std::ranges::count(features.phases, name) > 0) return;
    if (features.phases.size() == most_phase_names) {
      throw UserError(where,
                      fmt::format("the policies' phases have more than the limit of {} names "
                                  "between them; give some the same name",
                                  most_phase_names));
    }
    features.phases.emplace_back(name);
  };
  bool has_phases = false;
  bool has_one_pass = false;
  features.sequence_numbers = true;
  for (const Policy& policy : policies_measured(scenario)) {
    const OfferModel& offers = (policy.what_if ? policy.what_if->model : scenario.model).offers;
    if (offers.has_last_resort) add_phase(last_resort_phase, {});
    for (const Phase& phase : phases_of(policy)) add_phase(phase.name, phase.where);
    has_phases = has_phases || offers.has_last_resort || !policy.phases.empty();
    has_one_pass = has_one_pass || offers.one_pass;
    // Going from the top, the match run lacks the candidates of centres that refuse beforehand.
    if (!offers.one_pass && !offers.centre_refusal_log_odds.empty())
      features.sequence_numbers = false;
    if (offers.dual.are_possible()) features.dual_transplants = true;
  }
  std::ranges::sort(features.phases);
  if (!has_phases) features.phases.clear();
  features.offer_counts = has_phases || has_one_pass || features.dual_transplants;
  features.sequence_numbers = features.sequence_numbers && has_one_pass;
}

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
  add_offer_features(scenario, features);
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
  Grouping grouping(model.labels, ages.empty() ? Grouping::decades(youngest_age) : ages, further);
  if (grouping.groups().size() > Grouping::most_groups) {
    throw UserError(model.dimensions.back().of.where,
                    fmt::format("the results would have {} groups, more than the limit of {}; set "
                                "some of 'dimensions' to 'none', or use larger areas",
                                grouping.groups().size(), Grouping::most_groups));
  }
  return grouping;
}

}  // namespace

Outputs::Outputs(const Scenario& scenario, double youngest_age, const Features* baseline)
    : features(baseline != nullptr ? *baseline : features_of(scenario)),
      dimensions(dimensions_of(scenario.model)),
      grouping(grouping_of(scenario.model, youngest_age, dimensions)),
      metrics(grouping, features, scenario.valuation, scenario.months),
      layout(metrics.layout()) {
  for (const Quantity& count : balance_counts(policies_measured(scenario), scenario.model))
    layout.metrics.push_back({count});
  if (scenario.record_events)
    layout.further_columns = event_columns.emplace(scenario.model, features, dimensions).fields();
}

void Outputs::add_balances(const CompiledPolicy& policy, const Ledgers& ledgers, Run& run) const {
  std::map<std::string, double> counts;
  for (const CompiledBalance& balance : policy.balances) {
    const std::vector<double>& own = ledgers.at(balance.source().name).counts;
    for (std::size_t i = 0; const Quantity& count : balance.described())
      counts[count.name] = own[i++];
  }
  while (run.metrics.size() < layout.metrics.size()) {
    const auto found = counts.find(layout.metrics[run.metrics.size()].name);
    run.metrics.emplace_back(layout.groups.size(), expr::not_a_number);
    if (found != counts.end()) run.metrics.back()[Grouping::all] = found->second;
  }
}

}  // namespace ktm
