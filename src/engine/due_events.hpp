#pragma once

#include <vector>

#include "engine/environment.hpp"
#include "engine/patient.hpp"

// When the events of a patient's present stay are due. No draw depends on the policy, so a patient
// has the same luck under each.
namespace ktm {

// How a stay ends if the patient lives.
struct DueExit {
  double month = Patient::not_due;
  std::uint8_t cause = 0;
  StateId to = StateId::outside;
};

// The luck of the present stay.
Draws stay_draws(const Environment& environment, Purpose purpose, const Patient& patient,
                 std::size_t occurrence);

// What the hazard ratios of a stay on the list or in a further state read: the patient on entering.
Inputs inputs_on_entering(const Patient& patient);

// Takes what the stay has used until the month out of the patient's budget of death.
void spend_hazard(const Environment& environment, Patient& patient, double month);

double due_death_month(const Environment& environment, const Patient& patient);

// The first of the state's competing exits, or the graft's failure. If the model changed at month
// 0, `earlier` is the one under which the stay began.
DueExit due_exit(const Environment& environment, const Patient& patient,
                 std::vector<double>& scratch, const SurvivalModel* earlier = nullptr);

// The next change of status after `now`, from the history or else from the model.
double due_change_month(const Environment& environment, const Patient& patient, double now,
                        std::vector<double>& scratch);

}  // namespace ktm
