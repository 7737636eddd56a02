#include "engine/stays.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/due_events.hpp"
#include "model/occasions.hpp"
#include "model/offers.hpp"
#include "model/status.hpp"

namespace ktm {
namespace {

using Kind = StatusChange::Kind;

constexpr int most_moves = 30'000;

// Up to the entry that ends the first stay, if there is one.
std::span<const StatusChange> history_of(const Candidate& candidate) {
  if (!candidate.details) return {};
  const std::vector<StatusChange>& history = candidate.details->history;
  const auto last = std::ranges::find_if(history, ends_stay, &StatusChange::kind);
  return {history.begin(), last == history.end() ? last : last + 1};
}

void schedule_end(const Environment& environment, Patient& patient, std::vector<double>& scratch) {
  patient.death_month = due_death_month(environment, patient);
  const DueExit exit = due_exit(environment, patient, scratch);
  patient.end_month = exit.month;
  patient.exit_cause = exit.cause;
  patient.next_state = exit.to;
}

// For a stay on the list or in a further state.
void schedule_stay(const Environment& environment, Patient& patient, std::vector<double>& scratch) {
  const Risk& death = (*environment.survival)[patient.state].death;
  patient.hazard_ratio = death.has_ratio() ? death.ratio(inputs_on_entering(patient), scratch) : 1;
  schedule_end(environment, patient, scratch);
}

void draw_activity(const Environment& environment, Patient& patient, std::vector<double>& scratch) {
  const Activity& activity = *environment.activity;
  if (!activity.is_modelled()) return;
  Candidate& candidate = patient.candidate;
  const double years = (patient.at_risk_month - candidate.listed_month) / months_per_year;
  if (stay_draws(environment, Purpose::inactivity, patient, 0)
          .chance(activity.chance_inactive(candidate, years, scratch))) {
    candidate.active = false;
  }
  patient.change_month = due_change_month(environment, patient, patient.at_risk_month, scratch);
}

// The model's hazards wait for the history's last entry: until then the patient is known to live.
void follow_history(const Environment& environment, Patient& patient,
                    std::span<const StatusChange> history, std::vector<double>& scratch) {
  const double now = patient.at_risk_month;
  const Kind last = history.back().kind;
  patient.hazard_month = patient.at_risk_month = std::max(now, history.back().month);
  patient.recorded_changes = static_cast<std::uint32_t>(history.size());
  patient.has_recorded_end = last == Kind::death || last == Kind::removal;
  patient.change_month = due_change_month(environment, patient, now, scratch);
  while (patient.changes < patient.recorded_changes && patient.change_month <= now)
    change_status(environment, patient, scratch);
  if (last == Kind::death) {
    patient.death_month = patient.at_risk_month;
  } else if (last == Kind::removal) {
    patient.end_month = patient.at_risk_month;
    patient.exit_cause = static_cast<std::uint8_t>(environment.model->removals.size());
    patient.next_state = environment.survival->after_recorded_removal();
  } else {
    schedule_stay(environment, patient, scratch);
  }
}

// The next death comes from what is left of the budget, not from the whole of it.
void begin_stay(const Environment& environment, Patient& patient, StateId state, double month) {
  spend_hazard(environment, patient, month);
  patient.state = state;
  patient.since_month = patient.at_risk_month = patient.hazard_month = month;
  patient.change_month = Patient::not_due;
  patient.changes = patient.recorded_changes = 0;
  patient.has_recorded_end = false;
  patient.candidate.active = true;
}

void count_move(const Environment& environment, Patient& patient) {
  const StateId further = is_further(patient.state) ? patient.state : patient.next_state;
  if (!is_further(further) || ++patient.moves < most_moves) return;
  const State& state = environment.model->states[row_of(further) - row_of(further_state(0))];
  throw UserError(state.where,
                  fmt::format("somebody passed the limit of {} moves between 'states.{}' "
                              "and other states; rates are per year, so lower those "
                              "of the exits, or raise the death rate",
                              most_moves, state.name));
}

}  // namespace

Patient new_patient(const Environment& environment, const Candidate& candidate,
                    std::vector<double>& scratch) {
  Patient patient{
      .candidate = candidate,
      .since_month = candidate.listed_month,
      .at_risk_month = std::max(candidate.listed_month, 0.0),
      .hazard_left = environment.random.draws(Purpose::death, candidate.id).exponential()};
  patient.hazard_month = patient.at_risk_month;
  if (const auto history = history_of(candidate); !history.empty()) {
    follow_history(environment, patient, history, scratch);
  } else {
    draw_activity(environment, patient, scratch);
    schedule_stay(environment, patient, scratch);
  }
  return patient;
}

Operation operate(const Environment& environment, const Candidate& candidate, const Donor& donor,
                  int kidney, const Offer& offer, double month, std::vector<double>& scratch) {
  Operation operation{inputs_of_pair(candidate, donor, month, environment.model->centres), month,
                      kidney_key(donor, kidney)};
  operation.donor_tissue = tissue_of(donor);
  operation.inputs.set(offer);
  environment.operations->draw_traits(environment.random, operation.kidney, operation.inputs,
                                      scratch);
  operation.prognostic_index = environment.survival->prognostic_index(operation.inputs, scratch);
  operation.cost = environment.operations->cost(operation.inputs, scratch);
  return operation;
}

void begin_graft(const Environment& environment, Patient& patient, const Operation& operation,
                 std::vector<double>& scratch) {
  begin_stay(environment, patient, StateId::graft, operation.month);
  patient.hazard_ratio =
      (*environment.survival)[StateId::graft].death.ratio(operation.inputs, scratch);
  patient.kidney = operation.kidney;
  patient.donor_tissue = operation.donor_tissue;
  patient.prognostic_index = operation.prognostic_index;
  schedule_end(environment, patient, scratch);
  ++patient.candidate.prior_transplants;
}

void move_on(const Environment& environment, Patient& patient, std::vector<double>& scratch) {
  count_move(environment, patient);
  if (patient.state == StateId::graft)
    environment.population->sensitize(environment.random, patient.candidate, patient.donor_tissue);
  if ((*environment.survival)[patient.state].is_transplant) ++patient.candidate.prior_transplants;
  begin_stay(environment, patient, patient.next_state, patient.end_month);
  if (patient.state == StateId::waitlist) {
    patient.candidate.listed_month = patient.since_month;
    draw_activity(environment, patient, scratch);
  }
  schedule_stay(environment, patient, scratch);
}

void change_status(const Environment& environment, Patient& patient, std::vector<double>& scratch) {
  Candidate& candidate = patient.candidate;
  const double month = patient.change_month;
  const bool moves_death = environment.activity->affects_death() && !patient.has_recorded_end;
  if (moves_death) spend_hazard(environment, patient, month);
  if (patient.changes < patient.recorded_changes) {
    apply_change(environment.model->labels, candidate.details->history[patient.changes], candidate);
  } else {
    candidate.active = !candidate.active;
  }
  ++patient.changes;
  patient.change_month = due_change_month(environment, patient, month, scratch);
  if (moves_death) patient.death_month = due_death_month(environment, patient);
}

void restart_clock(Patient& patient, double month) {
  Candidate& candidate = patient.candidate;
  for (double* time : {&candidate.born_month, &candidate.arrived_month, &candidate.listed_month,
                       &patient.since_month, &patient.at_risk_month, &patient.hazard_month,
                       &patient.death_month, &patient.end_month, &patient.change_month}) {
    *time -= month;
  }
  if (patient.changes >= patient.recorded_changes) return;
  auto details = std::make_shared<Details>(*candidate.details);
  for (StatusChange& change : details->history) change.month -= month;
  candidate.details = std::move(details);
}

void sort_by_listing(std::span<Patient> patients) {
  const auto listing = [](const Patient& patient) {
    return std::pair(patient.candidate.listed_month, patient.candidate.id);
  };
  if (!std::ranges::is_sorted(patients, {}, listing)) std::ranges::sort(patients, {}, listing);
}

}  // namespace ktm
