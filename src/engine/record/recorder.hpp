#pragma once

#include <optional>
#include <vector>

#include "engine/record/outputs.hpp"

namespace ktm {

// Turns what happens in one run into tallies and, on request, event records. Each call gets the
// patient as they were just before the event, unless it says otherwise.
class Recorder {
 public:
  using Outcome = TransplantRecord::Outcome;

  Recorder(const Scenario& scenario, const Outputs& outputs, const CompiledPolicy& policy);

  void entered(Handle handle, const Patient& patient, PatientRecord::Entry entry);
  void allocated(const DonorRecord& record);
  void transplanted(const Patient& patient, const Donor& donor, const Placement& placement,
                    double prognostic_index, double month);
  void died_waiting(Handle handle, const Patient& patient, double month);
  void removed(Handle handle, const Patient& patient, double month);
  void graft_ended(Handle handle, const Patient& patient, Outcome outcome, double month);
  void month_ended(std::size_t list_size, std::size_t functioning_grafts);
  void remains(Handle handle, const Patient& patient, double month);

  // Before a change of status.
  void count_time_lived(Handle handle, const Patient& patient, double month);

  // These get the patient after the event.
  void relisted(Handle handle, const Patient& patient);
  void traits_changed(Handle handle, const Patient& patient);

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
  void end_stay(Handle handle, const Patient& patient, double month, SurvivalCurves::End end);
  void end_follow_up(Handle handle, const Patient& patient, double month, PatientRecord::Exit exit);

  const Model* model_;
  const Outputs* outputs_;
  Tally tally_;
  Grouping::Membership in_no_group_{};
  bool keeps_groups_;
  std::vector<FollowUp> follow_ups_;  // by handle
  std::vector<KeptGroups> kept_;      // likewise
  std::vector<double> scratch_;
  std::optional<EventLog> log_;
};

}  // namespace ktm
