#pragma once

#include <string>
#include <vector>

#include "io/results/event_columns.hpp"
#include "ktm/io/load.hpp"
#include "ktm/study/study.hpp"

// A result as it is stored, whether in HDF5, in a shard or in a journal: a header, then units.
namespace ktm::io {

using StoredColumn = EventField;

struct StoredTable {
  std::string name;
  std::vector<StoredColumn> columns;
};

// All that a result file holds but its units, so that shards can be merged without the scenario.
struct ResultHeader {
  std::string program_version;
  std::string libraries;
  std::string scenario;  // its name
  std::uint64_t seed = 0;
  FrozenInputs inputs;
  Layout layout;
  SweepDesign sweep;
  std::vector<std::string> policies;
  std::size_t replicates = 0;
  std::vector<StoredTable> events;  // none unless they are recorded

  std::size_t units() const { return sweep.labels.size() * replicates; }
  Unit unit_at(std::size_t number) const { return {number / replicates, number % replicates}; }

  // Each read or write of HDF5 has a fixed cost, so it takes the summaries of this many units.
  std::size_t units_in_a_batch() const;
};

ResultHeader make_header(const Scenario& scenario, const Layout& layout, const Labels& labels,
                         const FrozenInputs& inputs);

// The words for Metric::Better, in its order.
inline std::vector<std::string> better_labels() { return {"neither", "more", "less"}; }

// The headlines are stored as three lists of equal length.
inline constexpr std::array<std::pair<const char*, std::string Headline::*>, 3> headline_attributes{
    {{"headlines", &Headline::metric},
     {"headline_titles", &Headline::title},
     {"headline_short_titles", &Headline::short_title}}};

// How a shard or a journal begins. The reader of results knows it, to say what it was given.
inline constexpr std::string_view unit_file_signature = "ktm units 1\n";

// A point of a sweep over 'years' has this in its series after its last month.
inline constexpr std::int32_t after_the_end = -1;

using Columns = std::vector<std::vector<double>>;

struct StoredRun {
  std::vector<std::vector<double>> metrics;
  std::vector<std::vector<std::int32_t>> series;
  std::vector<Columns> events;  // by table
};

struct StoredUnit {
  Unit unit;
  double warmup_years = 0;
  std::vector<StoredRun> runs;  // by policy
};

// Turns what the engine made into what is stored.
class UnitPacker {
 public:
  explicit UnitPacker(const ResultHeader& header);

  StoredUnit operator()(const Replicate& replicate) const;

 private:
  std::size_t months_;
  bool with_events_;
  std::vector<EventColumn<PatientRecord>> patients_ = patient_columns({});
  std::vector<EventColumn<DonorRecord>> donors_ = donor_columns({});
  std::vector<EventColumn<TransplantRecord>> transplants_ = transplant_columns();
};

}  // namespace ktm::io
