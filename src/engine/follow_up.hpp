#pragma once

#include <vector>

#include "engine/environment.hpp"
#include "engine/patient.hpp"
#include "results/rest_of_life.hpp"

namespace ktm {

// Fills `life` with what becomes of the patient from the month on if no kidney ever comes. Without
// kidneys no patient affects another, so each is followed alone, with the luck that the study would
// have used. Throws UserError for a life that does not end.
void live_out(const Environment& environment, Patient patient, double month, RestOfLife& life,
              std::vector<double>& scratch);

}  // namespace ktm
