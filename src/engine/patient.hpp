#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <vector>

#include "core/state_id.hpp"
#include "hla/loci.hpp"
#include "ktm/core/people.hpp"
#include "policy/running_state.hpp"

namespace ktm {

struct Patient {
  static constexpr double not_due = std::numeric_limits<double>::infinity();

  double next_event_month() const { return std::min({death_month, end_month, change_month}); }
  bool changes_status_next() const { return change_month < std::min(death_month, end_month); }
  bool dies_in_this_stay() const { return death_month <= end_month; }

  Candidate candidate;
  double since_month = 0;    // when the stay in this state began
  double at_risk_month = 0;  // when the model's hazards begin to apply in this stay
  double hazard_left = 0;    // of the lifetime's Exp(1) budget of death, at hazard_month
  double hazard_month = 0;
  double hazard_ratio = 1;  // of death, in this stay, while active

  // What is due if the stay lasts.
  double death_month = not_due;
  double end_month = not_due;     // an exit such as a removal from the list, or the graft's failure
  double change_month = not_due;  // of activity or CPRA

  // Of the latest graft.
  std::int64_t kidney = 0;  // the key of its luck
  double prognostic_index = 0;
  Tissue donor_tissue;

  std::uint32_t changes = 0;           // so far in this stay
  std::uint32_t recorded_changes = 0;  // how many of this stay's first ones come from the history
  std::uint32_t stamp = 0;
  std::uint32_t national_donors = 0;  // how many have been drawn for this patient
  std::uint16_t moves = 0;            // so far, into or out of further states
  StateId state = StateId::waitlist;
  StateId next_state = StateId::outside;  // at end_month
  std::uint8_t exit_cause = 0;            // on the list, an index into Features::removal_causes
  bool has_recorded_end = false;          // the history gives this stay's death or removal
  bool present = true;
};

// What a warm-up hands to each policy, with its end as month 0.
struct StartingState {
  std::vector<Patient> patients;  // in the order of their latest listing
  int kidneys_owed = 0;
  std::size_t warmup_months = 0;
  Ledgers balances;
};

}  // namespace ktm
