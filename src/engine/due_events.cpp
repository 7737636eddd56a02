#include "engine/due_events.hpp"

#include <algorithm>

namespace ktm {
namespace {

double death_ratio(const Environment& environment, const Patient& patient) {
  return patient.hazard_ratio * environment.activity->death_ratio(patient.candidate);
}

// The kidney carries its own luck, whoever receives it.
DueExit due_failure(const Environment& environment, const Patient& patient,
                    const SurvivalModel* earlier) {
  const Random& random = environment.random;
  double budget = random.draws(Purpose::graft_failure, patient.kidney).exponential();
  double months_so_far = 0;
  if (earlier != nullptr) {
    months_so_far = std::max(-patient.since_month, 0.0);
    budget = std::max(budget - earlier->graft_budget_spent(patient.prognostic_index, months_so_far),
                      0.0);
  }
  const bool relists =
      random.draws(Purpose::relisting, patient.kidney).chance(environment.model->graft.relist);
  const SurvivalModel& survival = *environment.survival;
  return {.month = patient.since_month +
                   survival.graft_life_months(patient.prognostic_index, budget, months_so_far),
          .to = survival.after_failure(relists)};
}

}  // namespace

// A patient's stays are told apart by the transplants and the moves before them.
Draws stay_draws(const Environment& environment, Purpose purpose, const Patient& patient,
                 std::size_t occurrence) {
  const std::uint64_t stay =
      std::uint64_t{patient.moves} << 16U | patient.candidate.prior_transplants;
  return environment.random.draws(purpose, patient.candidate.id,
                                  static_cast<std::int64_t>(stay << 32U | occurrence));
}

Inputs inputs_on_entering(const Patient& patient) {
  Inputs inputs;
  inputs.set(patient.candidate);
  inputs[Inputs::month] =
      patient.state == StateId::waitlist ? patient.candidate.listed_month : patient.since_month;
  return inputs;
}

void spend_hazard(const Environment& environment, Patient& patient, double month) {
  if (month <= patient.hazard_month) return;
  const Risk& death = (*environment.survival)[patient.state].death;
  const double spent =
      death_ratio(environment, patient) *
      death.spent(patient.candidate, patient.since_month, patient.hazard_month, month);
  patient.hazard_left = std::max(patient.hazard_left - spent, 0.0);
  patient.hazard_month = month;
}

double due_death_month(const Environment& environment, const Patient& patient) {
  return (*environment.survival)[patient.state].death.month_when_spent(
      patient.candidate, patient.since_month, patient.hazard_month,
      patient.hazard_left / death_ratio(environment, patient));
}

// The causes compete, each with a budget of its own.
DueExit due_exit(const Environment& environment, const Patient& patient,
                 std::vector<double>& scratch, const SurvivalModel* earlier) {
  if (patient.state == StateId::graft) return due_failure(environment, patient, earlier);
  const std::vector<StateRow::Exit>& exits = (*environment.survival)[patient.state].exits;
  DueExit first;
  if (exits.empty()) return first;
  const Inputs inputs = inputs_on_entering(patient);
  const Candidate& candidate = patient.candidate;
  for (std::size_t cause = 0; cause < exits.size(); ++cause) {
    double budget = stay_draws(environment, Purpose::removal, patient, cause).exponential();
    double from = patient.at_risk_month;
    if (earlier != nullptr && from < 0) {
      const Risk& was = (*earlier)[patient.state].exits[cause].risk;
      budget -= was.ratio(inputs, scratch) * was.spent(candidate, patient.since_month, from, 0);
      from = 0;
    }
    const auto& [risk, to] = exits[cause];
    const double month = risk.month_when_spent(candidate, patient.since_month, from,
                                               std::max(budget, 0.0) / risk.ratio(inputs, scratch));
    if (month < first.month) first = {month, static_cast<std::uint8_t>(cause), to};
  }
  return first;
}

double due_change_month(const Environment& environment, const Patient& patient, double now,
                        std::vector<double>& scratch) {
  const Candidate& candidate = patient.candidate;
  if (patient.changes < patient.recorded_changes)
    return candidate.details->history[patient.changes].month;
  const double rate = environment.activity->switching_rate(candidate, scratch);
  if (rate == 0) return Patient::not_due;
  Draws draws = stay_draws(environment, Purpose::inactivity, patient, patient.changes + 1);
  return std::max(now, patient.at_risk_month) + months_per_year * draws.exponential() / rate;
}

}  // namespace ktm
