#pragma once

#include <optional>
#include <unordered_set>
#include <vector>

#include "engine/calendar.hpp"
#include "engine/environment.hpp"
#include "engine/patient.hpp"
#include "match/scan_kernels.hpp"

namespace ktm {

// The donors elsewhere in the nation who have a zero-mismatch candidate on the local list.
//
// They are a few in a thousand, so the others are never drawn. Each listed candidate has a Poisson
// process of the donors who match them. A donor who matches several would then come too often, so
// it counts only if it came from the process of the one who has waited longest. What is left is
// exactly the national Poisson stream, less the donors who match nobody.
class NationalDonors {
 public:
  NationalDonors(const Environment& environment, const Waitlist& list, std::size_t horizon_months);

  // For someone who has just joined the list.
  void watch(Handle handle, Patient& patient);

  void open_next_month() { calendar_.open_next_month(); }
  double next_time() const { return calendar_.next_time(); }

  // Nothing if the donor at next_time does not count.
  std::optional<Donor> take_next(std::vector<Patient>& patients);

 private:
  void schedule(Handle handle, Patient& patient, double from_month);
  bool is_first_match(Handle handle, const Donor& donor);

  const Environment* environment_;
  const Waitlist* list_;
  ScanKernels kernels_;
  double per_month_;
  Calendar calendar_;
  std::vector<Slot> slots_;
  std::unordered_set<PersonId> used_ids_;  // only ever searched
};

}  // namespace ktm
