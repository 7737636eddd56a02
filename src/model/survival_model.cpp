#include "model/survival_model.hpp"

#include <algorithm>
#include <cmath>

#include "model/occasions.hpp"

namespace ktm {
namespace {

// Beyond these bounds the event comes at once or never, and within them a budget stays a number.
double ratio_from(double log_ratio) { return std::exp(std::clamp(log_ratio, -100.0, 100.0)); }

}  // namespace

SurvivalModel::Risk::Risk(const Model& model, const Stratified<HazardSteps>& rates,
                          const LinearPredictor& log_hazard_ratio, expr::Dependencies known)
    : by_age(model.labels,
             [&](std::size_t sex, std::size_t race) { return Hazard(rates(sex, race)); }) {
  if (!log_hazard_ratio.empty()) log_ratio.emplace(log_hazard_ratio, model, known);
}

double SurvivalModel::Risk::month_when_spent(const Candidate& person, double now,
                                             double budget) const {
  const Hazard& hazard = by_age(person.sex, person.race);
  const double age_months = hazard.inverse(hazard.cumulative(now - person.born_month) + budget);
  // Rounding must not put an event in the past.
  return std::max(now, person.born_month + age_months);
}

double SurvivalModel::Risk::ratio_at_listing(const Candidate& candidate,
                                             std::vector<double>& scratch) const {
  return log_ratio ? ratio_from((*log_ratio)(inputs_at_listing(candidate), scratch)) : 1;
}

SurvivalModel::SurvivalModel(const Model& model)
    : waitlist_death_(model, model.waitlist_death_rate, model.waitlist_log_hazard_ratio,
                      depends::listing),
      graft_death_(model, model.graft.death_rate, model.graft.death_log_hazard_ratio,
                   depends::pair),
      index_(model.graft.prognostic_index, model, depends::pair),
      baseline_(model.graft.baseline),
      baseline_index_(model.graft.baseline_index),
      centres_(model.centres) {
  for (const Removal& removal : model.removals)
    removals_.emplace_back(model, removal.rate, removal.log_hazard_ratio, depends::listing);
}

double SurvivalModel::death_month(const Candidate& person, Compartment compartment, double now,
                                  double budget) const {
  return death(compartment).month_when_spent(person, now, budget);
}

double SurvivalModel::hazard_spent(const Candidate& person, Compartment compartment,
                                   double from_month, double to_month) const {
  const Hazard& hazard = death(compartment).by_age(person.sex, person.race);
  return hazard.cumulative(to_month - person.born_month) -
         hazard.cumulative(from_month - person.born_month);
}

double SurvivalModel::waitlist_death_ratio(const Candidate& candidate,
                                           std::vector<double>& scratch) const {
  return waitlist_death_.ratio_at_listing(candidate, scratch);
}

double SurvivalModel::graft_death_ratio(const Candidate& candidate, const Donor& donor, double now,
                                        std::vector<double>& scratch) const {
  const std::optional<Predictor>& log_ratio = graft_death_.log_ratio;
  if (!log_ratio) return 1;
  return ratio_from((*log_ratio)(inputs_of_pair(candidate, donor, now, centres_), scratch));
}

double SurvivalModel::removal_month(const Candidate& candidate, std::size_t cause, double now,
                                    double budget, std::vector<double>& scratch) const {
  const Risk& risk = removals_[cause];
  return risk.month_when_spent(candidate, now, budget / risk.ratio_at_listing(candidate, scratch));
}

double SurvivalModel::prognostic_index(const Candidate& candidate, const Donor& donor, double now,
                                       std::vector<double>& scratch) const {
  return index_(inputs_of_pair(candidate, donor, now, centres_), scratch);
}

double SurvivalModel::graft_life_months(double prognostic_index, double budget) const {
  return baseline_.inverse(budget * std::exp(baseline_index_ - prognostic_index));
}

}  // namespace ktm
