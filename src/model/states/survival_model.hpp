#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "core/state_id.hpp"
#include "model/states/hazard.hpp"
#include "model/variables.hpp"

namespace ktm {

// A hazard, times the exponential of an expression that is worked out once for each stay.
class Risk {
 public:
  Risk(const Model& model, const Stratified<HazardSteps>& rates,
       const LinearPredictor& log_hazard_ratio, expr::Dependencies known);

  bool has_ratio() const { return log_ratio_.has_value(); }
  double ratio(const Inputs& inputs, std::vector<double>& scratch) const;

  // These two are at a hazard ratio of 1, for a stay that began in the month `since`.
  double spent(const Candidate& person, double since, double from, double to) const {
    return hazard_of(person).between(person.born_month, since, from, to);
  }
  double month_when_spent(const Candidate& person, double since, double now, double budget) const {
    return hazard_of(person).month_when_spent(person.born_month, since, now, budget);
  }

 private:
  const StayHazard& hazard_of(const Candidate& person) const {
    return hazards_[of_centre_.empty() ? 0 : of_centre_[person.centre]](person.sex, person.race);
  }

  std::vector<Stratified<StayHazard>> hazards_;
  std::vector<std::size_t> of_centre_;  // an index into hazards_, if they differ by area
  std::optional<Predictor> log_ratio_;
};

// One state, with the competing risks that end a stay in it.
struct StateRow {
  struct Exit {
    Risk risk;
    StateId to;
  };

  Risk death;
  std::vector<Exit> exits;
  bool is_transplant = false;  // as in State
};

// "waitlist" or one of Model::states, and StateId::outside for an empty name. Throws UserError.
StateId state_named(const Model& model, std::string_view name);

// The table of states: when people die or move on, and when grafts fail. Each event comes when an
// Exp(1) budget of cumulative hazard has been spent.
class SurvivalModel {
 public:
  // Throws UserError.
  explicit SurvivalModel(const Model& model);

  // The graft's row lists no exit, because the time of a failure comes with the kidney.
  const StateRow& operator[](StateId state) const { return rows_[row_of(state)]; }

  StateId after_failure(bool relists) const { return relists ? StateId::waitlist : not_relisted_; }
  StateId after_recorded_removal() const { return after_recorded_removal_; }

  double prognostic_index(const Inputs& transplant, std::vector<double>& scratch) const {
    return index_(transplant, scratch);
  }

  // Cox: S(t) = S0(t)^exp(index - baseline index) (Zenios 1996, section 6.3.6). How long a graft
  // lasts that has already worked for `months_so_far`, counted from its transplant.
  double graft_life_months(double prognostic_index, double budget, double months_so_far = 0) const;
  double graft_budget_spent(double prognostic_index, double months) const;

 private:
  std::vector<StateRow> rows_;
  Predictor index_;
  Hazard baseline_;
  double baseline_index_;
  StateId not_relisted_;
  StateId after_recorded_removal_;
};

}  // namespace ktm
