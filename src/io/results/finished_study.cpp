#include "io/results/finished_study.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "io/results/result_reader.hpp"
#include "io/text/numbers.hpp"
#include "ktm/io/result_file.hpp"

namespace ktm::io {
namespace {

namespace fs = std::filesystem;

// Reads an event table a chunk at a time, and cuts it into runs.
class EventCursor {
 public:
  EventCursor(const H5::Group& events, const StoredTable& table) {
    const H5::Group group = events.openGroup(table.name);
    for (const char* name : {"point", "policy", "replicate"})
      datasets_.push_back(group.openDataSet(name));
    for (const StoredColumn& column : table.columns)
      datasets_.push_back(group.openDataSet(column.quantity.name));
    rows_ = shape_of(datasets_.front()).at(0);
    chunk_.resize(datasets_.size());
  }

  bool at_end() const { return row_ == rows_; }

  Columns take(Unit unit, std::size_t policy) {
    const std::array key{unit.point, policy, unit.replicate};
    Columns columns(datasets_.size() - key.size());
    for (; !at_end(); ++row_) {
      if (row_ == chunk_end_) read_chunk();
      const std::size_t at = row_ % chunk_rows;
      for (std::size_t i = 0; i < key.size(); ++i) {
        if (chunk_[i][at] != static_cast<double>(key[i])) return columns;
      }
      for (std::size_t i = 0; i < columns.size(); ++i)
        columns[i].push_back(chunk_[key.size() + i][at]);
    }
    return columns;
  }

 private:
  void read_chunk() {
    const hsize_t count = std::min(chunk_rows, rows_ - row_);
    for (std::size_t i = 0; i < datasets_.size(); ++i) {
      chunk_[i].resize(count);
      read_box(datasets_[i], chunk_[i].data(), H5::PredType::NATIVE_DOUBLE, {row_}, {count});
    }
    chunk_end_ += count;
  }

  std::vector<H5::DataSet> datasets_;  // those of the key, then the columns
  Columns chunk_;
  hsize_t rows_ = 0;
  hsize_t row_ = 0;
  hsize_t chunk_end_ = 0;
};

// Adds one metric or series to a batch of units, which lies within one point.
template <typename Value>
void read_part(const H5::DataSet& dataset, std::size_t width, const H5::PredType& type,
               std::vector<std::vector<Value>> StoredRun::*part, std::vector<StoredUnit>& batch) {
  const Unit first = batch.front().unit;
  const std::size_t policies = batch.front().runs.size();
  std::vector<Value> values(policies * batch.size() * width);
  read_box(dataset, values.data(), type, {first.point, 0, first.replicate, 0},
           {1, policies, batch.size(), width});
  const Value* row = values.data();
  for (std::size_t policy = 0; policy < policies; ++policy) {
    for (StoredUnit& stored : batch) {
      (stored.runs[policy].*part).emplace_back(row, row + width);
      row += width;
    }
  }
}

std::vector<StoredUnit> read_batch(const H5::H5File& file, const ResultHeader& header, Unit first,
                                   std::size_t count) {
  const H5::Group summary = file.openGroup("summary");
  const H5::Group monthly = file.openGroup("monthly");
  std::vector<double> years(count);
  read_box(monthly.openDataSet("warmup_years"), years.data(), H5::PredType::NATIVE_DOUBLE,
           {first.point, first.replicate}, {1, count});
  std::vector<StoredUnit> batch;
  for (std::size_t i = 0; i < count; ++i) {
    batch.push_back({{first.point, first.replicate + i},
                     years[i],
                     std::vector<StoredRun>(header.policies.size())});
  }
  const Layout& layout = header.layout;
  for (const Metric& metric : layout.metrics) {
    read_part(summary.openDataSet(metric.name), layout.width(metric), H5::PredType::NATIVE_DOUBLE,
              &StoredRun::metrics, batch);
  }
  for (const Quantity& series : layout.series) {
    read_part(monthly.openDataSet(series.name), layout.months + 1, H5::PredType::NATIVE_INT32,
              &StoredRun::series, batch);
  }
  return batch;
}

void add_events(std::vector<EventCursor>& tables, StoredUnit& stored) {
  for (std::size_t policy = 0; policy < stored.runs.size(); ++policy) {
    for (EventCursor& table : tables)
      stored.runs[policy].events.push_back(table.take(stored.unit, policy));
  }
}

}  // namespace

ResultHeader read_identity(const fs::path& path) {
  const ResultFile file = open_results(path);
  return {
      .program_version = file.attributes.at("program_version"),
      .libraries = file.attributes.at("libraries"),
      .seed = read_count(file.attributes.at("seed"), 0, std::numeric_limits<std::uint64_t>::max(),
                         {path.string()}, "its seed"),
      .inputs = read_frozen_inputs(path),
      .sweep = file.sweep,
      .replicates = file.results.replicates};
}

void read_units(const fs::path& path, const ResultHeader& header,
                const std::function<void(const StoredUnit&)>& take) {
  const std::size_t replicates = open_results(path).results.replicates;
  const std::size_t step = header.units_in_a_batch();
  while_reading(path, [&] {
    const H5::H5File file = open_hdf5(path, H5F_ACC_RDONLY);
    std::vector<EventCursor> tables;
    for (const StoredTable& table : header.events)
      tables.emplace_back(file.openGroup("events"), table);
    for (std::size_t point = 0; point < header.sweep.labels.size(); ++point) {
      for (std::size_t first = 0; first < replicates; first += step) {
        for (StoredUnit& stored :
             read_batch(file, header, {point, first}, std::min(step, replicates - first))) {
          add_events(tables, stored);
          take(std::exchange(stored, {}));
        }
      }
    }
    if (!std::ranges::all_of(tables, &EventCursor::at_end))
      throw damaged(path, "its events are out of order");
  });
}

}  // namespace ktm::io
