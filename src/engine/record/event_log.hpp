#pragma once

#include <functional>
#include <vector>

#include "engine/allocator.hpp"
#include "engine/record/dimension.hpp"
#include "results/tally.hpp"

namespace ktm {

// The columns that a model adds to the event tables. Threads share it.
struct ModelColumns {
  template <typename Subject>
  struct Column {
    EventField field;
    std::function<double(const Subject&, std::vector<double>& scratch)> value;
  };

  ModelColumns(const Model& model, const Features& features, std::span<const Dimension> dimensions);

  FurtherColumns<EventField> fields() const;

  std::vector<Column<Patient>> patients;  // as at entry; the last is the cause of a removal, if any
  std::vector<Column<Donor>> donors;
  std::vector<Column<Inputs>> transplants;
};

// Keeps a record of each patient, donor and transplant of one run.
class EventLog {
 public:
  EventLog(const Model& model, const ModelColumns& columns, std::size_t tier_count);

  void entered(Handle handle, const Patient& patient, PatientRecord::Entry entry);
  void allocated(const DonorRecord& record);
  void transplanted(const Candidate& candidate, const Donor& donor, const Placement& placement,
                    double prognostic_index, double month);
  void graft_ended(Handle handle, TransplantRecord::Outcome outcome, double month);
  void left(Handle handle, const Patient& patient, PatientRecord::Exit exit, double month);

  Events take() { return std::move(events_); }

 private:
  struct Rows {
    std::uint32_t patient = 0;
    std::optional<std::uint32_t> transplant;  // the latest during the study
  };

  template <typename Subject>
  void append(const std::vector<ModelColumns::Column<Subject>>& columns, const Subject& subject,
              std::vector<std::vector<double>>& values);

  const Model* model_;
  const ModelColumns* columns_;
  std::size_t tier_count_;
  std::vector<Rows> rows_;  // by handle
  std::vector<double> scratch_;
  Events events_;
};

}  // namespace ktm
