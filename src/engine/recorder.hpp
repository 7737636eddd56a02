#pragma once

#include <optional>
#include <vector>

#include "engine/allocator.hpp"
#include "engine/patient.hpp"
#include "ktm/engine/scenario.hpp"
#include "results/metrics.hpp"

namespace ktm {

// Turns what happens in one run into tallies and, on request, event records. Each call gets the
// patient as they were just before the event.
class Recorder {
 public:
  using Outcome = TransplantRecord::Outcome;

  Recorder(const Scenario& scenario, const Grouping& grouping, const CompiledPolicy& policy);

  void entered(Handle handle, const Patient& patient, PatientRecord::Entry entry);
  void allocated(const DonorRecord& record);
  void transplanted(const Patient& patient, const Donor& donor, const Placement& placement,
                    double prognostic_index, double month);
  void died_waiting(Handle handle, const Patient& patient, double month);
  void graft_ended(Handle handle, const Patient& patient, Outcome outcome, double month);
  void month_ended(std::size_t list_size, std::size_t functioning_grafts);
  void remains(Handle handle, const Patient& patient, double month);

  Run take_run(const Metrics& metrics);

 private:
  struct FollowUp {
    double first_transplant_month = never;  // of those during the study
    std::uint32_t patient_row = 0;
    std::uint32_t transplant_row = 0;
  };

  void end_stay(Handle handle, const Patient& patient, double month, SurvivalCurves::End end);
  void end_follow_up(Handle handle, const Patient& patient, double month, PatientRecord::Exit exit);

  Tally tally_;
  std::size_t tier_count_;
  std::vector<FollowUp> follow_ups_;  // by handle
  std::optional<Events> events_;
};

}  // namespace ktm
