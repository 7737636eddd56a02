#pragma once

#include <vector>

#include "io/results/chunk_writer.hpp"
#include "io/results/result_header.hpp"

namespace ktm::io {

// The group /events of a result file: one table for each kind of record, appended to run by run.
class EventWriter {
 public:
  EventWriter(const H5::Group& root, const ResultHeader& header);

  void add(const StoredUnit& unit);
  void finish();

 private:
  // Rows are written a whole chunk at a time, since each write has a fixed cost.
  class Table {
   public:
    Table(const H5::Group& parent, const StoredTable& table, const ResultHeader& header);
    void append(Unit unit, std::size_t policy, const Columns& columns);
    void write(std::size_t rows);

   private:
    NetcdfGroup group_;
    H5::DataSet row_dimension_;
    std::vector<H5::DataSet> datasets_;  // those of the key, then the columns
    ChunkWriter chunks_;
    Columns waiting_;
    hsize_t written_ = 0;
  };

  H5::Group group_;
  std::vector<Table> tables_;
};

}  // namespace ktm::io
