#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "model/survival_model.hpp"

namespace ktm {

struct Patient {
  Candidate candidate;
  double since_month = 0;  // when the stay in this compartment began
  double hazard_left = 0;  // of the lifetime's Exp(1) budget, at since_month
  double death_month = 0;  // if this stay lasts
  double failure_month = std::numeric_limits<double>::infinity();
  std::uint32_t stamp = 0;
  std::uint32_t national_donors = 0;  // how many have been drawn for this patient
  Compartment compartment = Compartment::waitlist;
  bool will_relist = false;
  bool present = true;
};

// What a warm-up hands to each policy, with its end as month 0.
struct StartingState {
  std::vector<Patient> patients;  // in the order of their latest listing
  int kidneys_owed = 0;
  std::size_t warmup_months = 0;
};

}  // namespace ktm
