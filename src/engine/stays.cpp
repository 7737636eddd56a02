#include "engine/stays.hpp"

#include <algorithm>
#include <cmath>

#include "model/offers.hpp"
#include "model/status.hpp"

namespace ktm {
namespace {

using Kind = StatusChange::Kind;

// A patient's stays are told apart by the transplants before them.
Draws stay_draws(const Environment& environment, Purpose purpose, const Candidate& candidate,
                 std::size_t occurrence) {
  const std::uint64_t stay = candidate.prior_transplants;
  return environment.random.draws(purpose, candidate.id,
                                  static_cast<std::int64_t>(stay << 32U | occurrence));
}

// Up to the entry that ends the first stay, if there is one.
std::span<const StatusChange> history_of(const Candidate& candidate) {
  if (!candidate.details) return {};
  const std::vector<StatusChange>& history = candidate.details->history;
  const auto last = std::ranges::find_if(history, ends_stay, &StatusChange::kind);
  return {history.begin(), last == history.end() ? last : last + 1};
}

void schedule_death(const Environment& environment, Patient& patient) {
  patient.death_month = environment.survival->death_month(
      patient.candidate, patient.compartment, patient.at_risk_month,
      patient.hazard_left / patient.hazard_ratio);
}

// The causes compete, each with a budget of its own.
void schedule_exits_from_list(const Environment& environment, Patient& patient,
                              std::vector<double>& scratch) {
  const SurvivalModel& survival = *environment.survival;
  patient.hazard_ratio = survival.waitlist_death_ratio(patient.candidate, scratch);
  schedule_death(environment, patient);
  for (std::size_t cause = 0; cause < environment.model->removals.size(); ++cause) {
    const double budget =
        stay_draws(environment, Purpose::removal, patient.candidate, cause).exponential();
    const double month =
        survival.removal_month(patient.candidate, cause, patient.at_risk_month, budget, scratch);
    if (month < patient.end_month) {
      patient.end_month = month;
      patient.removal_cause = static_cast<std::uint8_t>(cause);
    }
  }
}

// Activity is a Markov chain of two states.
double chance_inactive(const Inactivity& inactivity, double years_listed) {
  const double rate = inactivity.start_rate + inactivity.end_rate;
  if (rate == 0) return inactivity.at_listing;
  return std::lerp(inactivity.start_rate / rate, inactivity.at_listing,
                   std::exp(-rate * years_listed));
}

void schedule_change(const Environment& environment, Patient& patient, double now) {
  const Candidate& candidate = patient.candidate;
  if (patient.changes < patient.recorded_changes) {
    patient.change_month = candidate.details->history[patient.changes].month;
    return;
  }
  patient.change_month = Patient::not_due;
  const std::optional<Inactivity>& inactivity = environment.model->inactivity;
  if (!inactivity) return;
  const double rate = candidate.active ? inactivity->start_rate : inactivity->end_rate;
  if (rate == 0) return;
  Draws draws = stay_draws(environment, Purpose::inactivity, candidate, patient.changes + 1);
  patient.change_month =
      std::max(now, patient.at_risk_month) + months_per_year * draws.exponential() / rate;
}

void draw_activity(const Environment& environment, Patient& patient) {
  const std::optional<Inactivity>& inactivity = environment.model->inactivity;
  if (!inactivity) return;
  Candidate& candidate = patient.candidate;
  const double years = (patient.at_risk_month - candidate.listed_month) / months_per_year;
  if (stay_draws(environment, Purpose::inactivity, candidate, 0)
          .chance(chance_inactive(*inactivity, years))) {
    candidate.active = false;
  }
  schedule_change(environment, patient, patient.at_risk_month);
}

// The model's hazards wait for the history's last entry: until then the patient is known to live.
void follow_history(const Environment& environment, Patient& patient,
                    std::span<const StatusChange> history, std::vector<double>& scratch) {
  const double now = patient.at_risk_month;
  const Kind last = history.back().kind;
  patient.at_risk_month = std::max(now, history.back().month);
  patient.recorded_changes = static_cast<std::uint32_t>(history.size());
  schedule_change(environment, patient, now);
  while (patient.changes < patient.recorded_changes && patient.change_month <= now)
    change_status(environment, patient);
  if (last == Kind::death) {
    patient.death_month = patient.at_risk_month;
  } else if (last == Kind::removal) {
    patient.end_month = patient.at_risk_month;
    patient.removal_cause = static_cast<std::uint8_t>(environment.model->removals.size());
  } else {
    schedule_exits_from_list(environment, patient, scratch);
  }
}

// The next death comes from what is left of the budget, not from the whole of it.
void begin_stay(const Environment& environment, Patient& patient, Compartment compartment,
                double month) {
  if (month > patient.at_risk_month) {
    const double spent = patient.hazard_ratio *
                         environment.survival->hazard_spent(patient.candidate, patient.compartment,
                                                            patient.at_risk_month, month);
    patient.hazard_left = std::max(patient.hazard_left - spent, 0.0);
  }
  patient.compartment = compartment;
  patient.since_month = patient.at_risk_month = month;
  patient.end_month = patient.change_month = Patient::not_due;
  patient.changes = patient.recorded_changes = 0;
}

}  // namespace

Patient new_patient(const Environment& environment, const Candidate& candidate,
                    std::vector<double>& scratch) {
  Patient patient{
      .candidate = candidate,
      .since_month = candidate.listed_month,
      .at_risk_month = std::max(candidate.listed_month, 0.0),
      .hazard_left = environment.random.draws(Purpose::death, candidate.id).exponential()};
  if (const auto history = history_of(candidate); !history.empty()) {
    follow_history(environment, patient, history, scratch);
  } else {
    schedule_exits_from_list(environment, patient, scratch);
    draw_activity(environment, patient);
  }
  return patient;
}

void begin_graft(const Environment& environment, Patient& patient, const Donor& donor, int kidney,
                 double prognostic_index, double month, std::vector<double>& scratch) {
  const SurvivalModel& survival = *environment.survival;
  begin_stay(environment, patient, Compartment::graft, month);
  patient.hazard_ratio = survival.graft_death_ratio(patient.candidate, donor, month, scratch);
  schedule_death(environment, patient);
  const std::int64_t key = kidney_key(donor, kidney);
  const double budget = environment.random.draws(Purpose::graft_failure, key).exponential();
  patient.end_month = month + survival.graft_life_months(prognostic_index, budget);
  patient.will_relist =
      environment.random.draws(Purpose::relisting, key).chance(environment.model->graft.relist);
  ++patient.candidate.prior_transplants;
}

void relist(const Environment& environment, Patient& patient, double month,
            std::vector<double>& scratch) {
  begin_stay(environment, patient, Compartment::waitlist, month);
  patient.candidate.listed_month = month;
  schedule_exits_from_list(environment, patient, scratch);
  draw_activity(environment, patient);
}

void change_status(const Environment& environment, Patient& patient) {
  Candidate& candidate = patient.candidate;
  if (patient.changes < patient.recorded_changes) {
    apply_change(environment.model->labels, candidate.details->history[patient.changes], candidate);
  } else {
    candidate.active = !candidate.active;
  }
  ++patient.changes;
  schedule_change(environment, patient, patient.change_month);
}

void restart_clock(Patient& patient, double month) {
  Candidate& candidate = patient.candidate;
  for (double* time : {&candidate.born_month, &candidate.arrived_month, &candidate.listed_month,
                       &patient.since_month, &patient.at_risk_month, &patient.death_month,
                       &patient.end_month, &patient.change_month}) {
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
