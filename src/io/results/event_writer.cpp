#include "io/results/event_writer.hpp"

#include <algorithm>
#include <array>
#include <limits>

namespace ktm::io {

EventWriter::Table::Table(const H5::Group& parent, const StoredTable& table,
                          const ResultHeader& header)
    : group_(parent, table.name), row_dimension_(group_.add_unlimited_dimension("row")) {
  const auto add = [this](const StoredColumn& column) {
    const H5::PredType& type = column.real ? H5::PredType::IEEE_F64LE : H5::PredType::STD_I32LE;
    datasets_.push_back(group_.add_variable(column.quantity, type, {"row"}));
    if (!column.labels.empty()) write_attribute(datasets_.back(), "labels", column.labels);
  };
  add({{"point", "", "point of the sweep"}, false, header.sweep.labels});
  add({{"policy", "", "policy"}, false, header.policies});
  add({{"replicate", "", "replicate"}});
  for (const StoredColumn& column : table.columns) add(column);
  waiting_.resize(datasets_.size());
}

void EventWriter::Table::append(Unit unit, std::size_t policy, const Columns& columns) {
  const std::array key{unit.point, policy, unit.replicate};
  const std::size_t rows = waiting_.front().size() + columns.at(0).size();
  for (std::size_t i = 0; i < waiting_.size(); ++i) {
    if (i < key.size()) {
      waiting_[i].resize(rows, static_cast<double>(key[i]));
    } else {
      const std::vector<double>& values = columns.at(i - key.size());
      waiting_[i].insert(waiting_[i].end(), values.begin(), values.end());
    }
  }
  write(rows - rows % chunk_rows);
}

void EventWriter::Table::write(std::size_t rows) {
  rows = std::min(rows, waiting_.front().size());
  if (rows == 0) return;
  const hsize_t first = written_;
  written_ += rows;
  row_dimension_.extend(&written_);
  for (std::size_t i = 0; i < datasets_.size(); ++i) {
    std::vector<double>& values = waiting_[i];
    datasets_[i].extend(&written_);
    for (std::size_t row = 0; row < rows; row += chunk_rows)
      chunks_.write(datasets_[i], first + row,
                    {&values[row], std::min<std::size_t>(chunk_rows, rows - row)});
    values.erase(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(rows));
  }
}

EventWriter::EventWriter(const H5::Group& root, const ResultHeader& header)
    : group_(root.createGroup("events")) {
  for (const StoredTable& table : header.events) tables_.emplace_back(group_, table, header);
}

void EventWriter::add(const StoredUnit& unit) {
  for (std::size_t policy = 0; policy < unit.runs.size(); ++policy) {
    for (std::size_t i = 0; i < tables_.size(); ++i)
      tables_[i].append(unit.unit, policy, unit.runs[policy].events.at(i));
  }
}

void EventWriter::finish() {
  for (Table& table : tables_) table.write(std::numeric_limits<std::size_t>::max());
}

}  // namespace ktm::io
