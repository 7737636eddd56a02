#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/environment.hpp"
#include "engine/patient.hpp"

// How a patient goes from one stay to the next. Each function also finds what is then due.
namespace ktm {

// Someone listed for the first time. Whoever was listed before month 0 is at risk from then.
Patient new_patient(const Environment& environment, const Candidate& candidate,
                    std::vector<double>& scratch);

// One transplant, as the graft's hazards and the results see it.
struct Operation {
  Inputs inputs;  // the pair, the offer and the transplant's traits
  double month = 0;
  std::int64_t kidney = 0;  // the key of its luck
  double prognostic_index = 0;
  std::optional<double> cost;  // unless every transplant costs the same
  Tissue donor_tissue;
};

Operation operate(const Environment& environment, const Candidate& candidate, const Donor& donor,
                  int kidney, const Offer& offer, double month, std::vector<double>& scratch);

void begin_graft(const Environment& environment, Patient& patient, const Operation& operation,
                 std::vector<double>& scratch);

// Takes the patient, at Patient::end_month, to Patient::next_state, which must be in the model.
// Throws UserError for somebody who moves without end.
void move_on(const Environment& environment, Patient& patient, std::vector<double>& scratch);

// Makes the change that is due at Patient::change_month.
void change_status(const Environment& environment, Patient& patient, std::vector<double>& scratch);

// Takes the end of a warm-up as the patient's month 0.
void restart_clock(Patient& patient, double month);

void sort_by_listing(std::span<Patient> patients);

}  // namespace ktm
