#include "engine/model_change.hpp"

#include <algorithm>
#include <utility>

#include "engine/due_events.hpp"

// Working a date out again from month 0 rounds differently. So each date is worked out under both
// models in the same way, and replaced only if the two differ. A change of nothing then changes
// nothing at all.
namespace ktm {
namespace {

void change_exit(const Environment& before, const Environment& after, Patient& patient,
                 std::vector<double>& scratch) {
  const DueExit was = due_exit(before, patient, scratch, before.survival);
  const DueExit now = due_exit(after, patient, scratch, before.survival);
  if (now.month != was.month) patient.end_month = std::max(now.month, 0.0);
  patient.exit_cause = now.cause;
  patient.next_state = now.to;
}

void change_activity(const Environment& before, const Environment& after, Patient& patient,
                     std::vector<double>& scratch) {
  if (patient.state != StateId::waitlist || patient.changes < patient.recorded_changes) return;
  const double was = before.activity->switching_rate(patient.candidate, scratch);
  const double now = after.activity->switching_rate(patient.candidate, scratch);
  if (before.activity->is_modelled() && !after.activity->is_modelled())
    patient.candidate.active = true;
  if (now == was) return;
  // The time to the next switch is exponential, so what is left of it scales with the rate.
  patient.change_month = was == 0 || now == 0 ? due_change_month(after, patient, 0, scratch)
                                              : patient.change_month * was / now;
}

double ratio_change(const Environment& before, const Environment& after, const Patient& patient,
                    std::vector<double>& scratch) {
  if (patient.state == StateId::graft) return 1;
  const Inputs inputs = inputs_on_entering(patient);
  return (*after.survival)[patient.state].death.ratio(inputs, scratch) /
         (*before.survival)[patient.state].death.ratio(inputs, scratch);
}

// What is left of the budget of death at month 0, and when it runs out.
std::pair<double, double> death_from_month_0(const Environment& environment, Patient patient) {
  spend_hazard(environment, patient, 0);
  return {patient.hazard_left, due_death_month(environment, patient)};
}

void change_patient(const Environment& before, const Environment& after, Patient& patient,
                    std::vector<double>& scratch) {
  if (patient.has_recorded_end) {
    patient.next_state = after.survival->after_recorded_removal();
    return;
  }
  Patient was = patient;
  change_exit(before, after, patient, scratch);
  change_activity(before, after, patient, scratch);
  patient.hazard_ratio *= ratio_change(before, after, patient, scratch);
  if (death_from_month_0(before, was) == death_from_month_0(after, patient)) return;
  spend_hazard(before, was, 0);
  patient.hazard_left = was.hazard_left;
  patient.hazard_month = was.hazard_month;
  patient.death_month = due_death_month(after, patient);
}

}  // namespace

void change_model(const Environment& before, const Environment& after,
                  std::span<Patient> patients) {
  std::vector<double> scratch;
  for (Patient& patient : patients) change_patient(before, after, patient, scratch);
}

}  // namespace ktm
