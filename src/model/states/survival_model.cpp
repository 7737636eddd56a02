#include "model/states/survival_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "model/areas.hpp"

namespace ktm {
namespace {

std::vector<StateRow::Exit> compile_exits(const Model& model, const std::vector<Removal>& exits) {
  std::vector<StateRow::Exit> compiled;
  for (const Removal& exit : exits) {
    compiled.push_back(
        {{model, exit.rate, exit.log_hazard_ratio, depends::listing}, state_named(model, exit.to)});
  }
  return compiled;
}

}  // namespace

Risk::Risk(const Model& model, const Stratified<HazardSteps>& rates,
           const LinearPredictor& log_hazard_ratio, expr::Dependencies known) {
  std::map<const Stratified<HazardSteps>*, std::size_t> indexes;
  const auto index_of = [&](const Stratified<HazardSteps>& table) {
    const auto [found, is_new] = indexes.try_emplace(&table, hazards_.size());
    if (is_new) {
      hazards_.emplace_back(model.labels, [&](std::size_t sex, std::size_t race) {
        return StayHazard(table(sex, race));
      });
    }
    return found->second;
  };
  index_of(rates);
  if (rates.by_area() != nullptr) {
    for (const Site& centre : model.centres)
      of_centre_.push_back(index_of(at_place(rates, centre)));
  }
  if (!log_hazard_ratio.empty()) log_ratio_.emplace(log_hazard_ratio, model, known);
}

// Beyond these bounds the event comes at once or never, and within them a budget stays a number.
double Risk::ratio(const Inputs& inputs, std::vector<double>& scratch) const {
  return log_ratio_ ? std::exp(std::clamp((*log_ratio_)(inputs, scratch), -100.0, 100.0)) : 1;
}

StateId state_named(const Model& model, std::string_view name) {
  if (name.empty()) return StateId::outside;
  if (name == "waitlist") return StateId::waitlist;
  const auto found = std::ranges::find(model.states, name, &State::name);
  if (found == model.states.end())
    throw UserError(fmt::format("the model has no state {}; add it to 'states'", in_quotes(name)));
  return further_state(found - model.states.begin());
}

SurvivalModel::SurvivalModel(const Model& model)
    : index_(model.graft.prognostic_index, model, depends::operation),
      baseline_(model.graft.baseline),
      baseline_index_(model.graft.baseline_index),
      not_relisted_(state_named(model, model.graft.not_relisted_to)),
      after_recorded_removal_(state_named(model, model.recorded_removals_to)) {
  rows_.push_back(
      {{model, model.waitlist_death_rate, model.waitlist_log_hazard_ratio, depends::listing},
       compile_exits(model, model.removals)});
  rows_.push_back(
      {{model, model.graft.death_rate, model.graft.death_log_hazard_ratio, depends::operation}});
  for (const State& state : model.states) {
    rows_.push_back({{model, state.death_rate, state.log_hazard_ratio, depends::listing},
                     compile_exits(model, state.exits),
                     state.is_transplant});
  }
}

double SurvivalModel::graft_life_months(double prognostic_index, double budget,
                                        double months_so_far) const {
  return baseline_.inverse(baseline_.cumulative(months_so_far) +
                           budget * std::exp(baseline_index_ - prognostic_index));
}

double SurvivalModel::graft_budget_spent(double prognostic_index, double months) const {
  return baseline_.cumulative(months) * std::exp(prognostic_index - baseline_index_);
}

}  // namespace ktm
