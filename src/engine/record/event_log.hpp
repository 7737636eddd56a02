#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "engine/allocator.hpp"
#include "engine/record/dimension.hpp"
#include "engine/stays.hpp"
#include "results/tally.hpp"

namespace ktm {

struct NamedPlacement {
  Placement placement;
  std::size_t phase = 0;  // an index into Features::phases
};

// The columns that a model adds to the event tables. Threads share it.
struct ModelColumns {
  template <typename Subject>
  struct Column {
    EventField field;
    std::function<double(const Subject&, std::vector<double>& scratch)> value;
  };

  ModelColumns(const Model& model, const Features& features, std::span<const Dimension> dimensions);

  FurtherColumns<EventField> fields() const;

  std::vector<Column<Patient>> patients;  // as at entry, but for those below
  std::vector<Column<Donor>> donors;
  std::vector<Column<Inputs>> transplants;
  std::vector<Column<Allocation>> allocations;     // the last of the donors' table
  std::vector<Column<NamedPlacement>> placements;  // the last of the transplants'

  // The places in `patients` of what is filled in later, where the model has it.
  std::optional<std::size_t> removal_cause;
  std::optional<std::size_t> removal_month;
  std::optional<std::size_t> final_state;
  std::optional<std::size_t> death_month;

 private:
  void add_offers(const Features& features);
  void add_outcomes(const Features& features);
};

// Keeps a record of each patient, donor and transplant of one run.
class EventLog {
 public:
  EventLog(const ModelColumns& columns, std::size_t tier_count);

  void entered(Handle handle, const Patient& patient, PatientRecord::Entry entry);
  void allocated(const Allocation& allocation);
  void transplanted(const Candidate& candidate, const Donor& donor, const NamedPlacement& named,
                    const Operation& operation);
  void stay_ended(Handle handle, const Patient& patient, double month);
  void died_later(Handle handle, double month) { set(columns_->death_month, handle, month); }

  Events take() { return std::move(events_); }

 private:
  struct Rows {
    std::uint32_t patient = 0;
    std::optional<std::uint32_t> transplant;  // the latest during the study
  };

  template <typename Subject>
  void append(const std::vector<ModelColumns::Column<Subject>>& columns, const Subject& subject,
              std::vector<std::vector<double>>& values, std::size_t first = 0);

  void set(std::optional<std::size_t> column, Handle handle, double value);

  const ModelColumns* columns_;
  std::size_t tier_count_;
  std::vector<Rows> rows_;  // by handle
  std::vector<double> scratch_;
  Events events_;
};

}  // namespace ktm
