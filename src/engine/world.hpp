#pragma once

#include <vector>

#include "engine/calendar.hpp"
#include "engine/national_donors.hpp"
#include "engine/record/recorder.hpp"
#include "engine/stays.hpp"

namespace ktm {

// The waiting list and the people in every other state, under one policy.
class World {
 public:
  // The recorder may be null. `arrivals` is how many candidates will come, if that is known.
  World(const Environment& environment, const MatchPolicy& policy, const StartingState& start,
        Period period, std::size_t horizon_months, Recorder* recorder, std::size_t arrivals = 0);
  World(const World&) = delete;
  World(World&&) = delete;
  World& operator=(const World&) = delete;
  World& operator=(World&&) = delete;
  ~World() = default;

  // Takes the month's people off the front of `arrivals`.
  void run_month(Arrivals& arrivals);

  std::size_t months_run() const { return months_run_; }
  std::size_t list_size() const { return list_.size(); }
  Ledgers balances() const { return list_.state().ledgers_at(static_cast<double>(months_run_)); }

  void record_those_remaining();
  StartingState hand_over() const;

 private:
  void next_patient_event(std::span<const Candidate>& candidates);
  void next_donor(std::span<const Donor>& donors, double month);
  void admit(Patient patient, PatientRecord::Entry entry);
  void prefetch_patient(Handle handle) const;
  void handle(const Event& event);
  void update_status(Handle handle, double month);
  void end_stay(Handle handle, double month);
  void allocate(const Donor& donor, double month);
  void transplant(const Donor& donor, const Placement& placement, double month);
  bool follows_for_life() const { return recorder_ != nullptr && recorder_->follows_for_life(); }
  void enter_state(Handle handle);
  void leave_state(Handle handle);
  void depart(Handle handle);

  Environment environment_;
  Recorder* recorder_;
  Waitlist list_;
  Allocator allocator_;
  Calendar calendar_;
  NationalDonors national_donors_;
  std::vector<Patient> patients_;  // by handle
  std::vector<Handle> spare_handles_;
  std::vector<double> scratch_;
  std::vector<std::size_t> people_;  // by state
  RestOfLife without_kidney_;
  RestOfLife rest_of_life_;
  std::size_t months_run_ = 0;
};

}  // namespace ktm
