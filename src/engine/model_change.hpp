#pragma once

#include <span>

#include "engine/environment.hpp"
#include "engine/patient.hpp"

namespace ktm {

// Puts the patients of one model under another from month 0. Each keeps what is left of their
// budgets of hazard, and spends it at the new rates. A graft keeps the prognostic index and the
// hazard ratio of death that it got at its transplant. The models must have the same states and
// exits.
void change_model(const Environment& before, const Environment& after, std::span<Patient> patients);

}  // namespace ktm
