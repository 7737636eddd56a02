#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/record/outputs.hpp"

namespace ktm {

// Turns what happens in one run into tallies and, on request, event records. Each call gets the
// patient as they were just before the event, unless it says otherwise.
class Recorder {
 public:
  Recorder(const Scenario& scenario, const Outputs& outputs, const CompiledPolicy& policy);

  bool follows_for_life() const { return outputs_->features.follow_up; }

  void entered(Handle handle, const Patient& patient, PatientRecord::Entry entry);
  void allocated(const Allocation& allocation);
  void transplanted(const Patient& patient, const Donor& donor, const Placement& placement,
                    const Operation& operation);
  void stay_ended(Handle handle, const Patient& patient, double month);  // as it was due to
  void month_ended(std::span<const std::size_t> people_by_state) {
    tally_.end_month(people_by_state);
  }
  void remains(Handle handle, const Patient& patient, double month);
  void lived_out(Handle handle, const Patient& patient, const RestOfLife& life);

  // Before a change of status.
  void count_time_lived(Handle handle, const Patient& patient, double month);

  // These get the patient after the event.
  void moved_on(Handle handle, const Patient& patient);
  void traits_changed(Handle handle, const Patient& patient);
  void count_gain(Handle handle, const Patient& recipient, const RestOfLife& with_kidney,
                  const RestOfLife& without);

  void prefetch_patient(Handle handle) const {
    prefetch(follow_ups_[handle]);
    if (keeps_groups_) prefetch(kept_[handle]);
  }

  Run take_run();

 private:
  using Groups = Grouping::Groups;

  // The starts of the survival curves, each of which keeps a patient in the groups of that time.
  enum class Start : std::uint8_t { arrival, first_transplant, stay, count };

  struct FollowUp {
    double counted_month = 0;               // time lived has been counted up to here
    double first_transplant_month = never;  // of those during the study
  };

  // Which survival curves an ending belongs to: the study's, those that go on through the
  // follow-up, or both.
  enum class Reach : std::uint8_t { study, lifetime, both };

  // Kept only where the candidate and the month do not tell the groups.
  struct KeptGroups {
    Grouping::Membership further{};  // now, in the candidate's dimensions
    EnumArray<Start, Groups> at;
  };

  const Grouping::Membership& further_of(Handle handle) const {
    return keeps_groups_ ? kept_[handle].further : in_no_group_;
  }
  Groups groups_of(Handle handle, const Patient& patient, double month) const {
    return {outputs_->grouping.of(patient.candidate, month), further_of(handle)};
  }
  void keep(Start start, Handle handle, const Groups& groups) {
    if (keeps_groups_) kept_[handle].at[start] = groups;
  }
  Groups groups_at(Start start, Handle handle, const Patient& patient, double month) const {
    return keeps_groups_ ? kept_[handle].at[start] : groups_of(handle, patient, month);
  }
  void place(Dimension::Of of, const Inputs& inputs, Grouping::Membership& further);
  void count_exit(const Groups& groups, const Patient& patient, double month);
  void end_stay_curve(Handle handle, const Patient& patient, double month, SurvivalCurves::End end,
                      Reach reach);
  void end_life_curves(Handle handle, const Patient& patient, double month, bool died, Reach reach);

  const Model* model_;
  const Outputs* outputs_;
  Tally tally_;
  Grouping::Membership in_no_group_{};
  bool keeps_groups_;
  std::vector<std::size_t> phase_names_;  // by Placement::phase, an index into Features::phases
  std::vector<FollowUp> follow_ups_;      // by handle
  std::vector<KeptGroups> kept_;          // likewise
  std::vector<double> scratch_;
  std::optional<EventLog> log_;
};

}  // namespace ktm
