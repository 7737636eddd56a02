#pragma once

#include <string>
#include <vector>

#include "io/event_columns.hpp"
#include "io/netcdf.hpp"

namespace ktm::io {

// Which run a row of events belongs to.
struct RunKey {
  std::size_t point = 0;
  std::size_t policy = 0;
  std::size_t replicate = 0;
};

// The group /events of a result file: one table for each kind of record, appended to run by run.
class EventWriter {
 public:
  EventWriter(const H5::Group& root, const Labels& labels, const std::vector<std::string>& points,
              const std::vector<std::string>& policies);

  void add(const RunKey& key, const Events& events);

 private:
  template <typename Record>
  class Table {
   public:
    Table(const H5::Group& parent, const std::string& name,
          std::vector<EventColumn<Record>> columns, const std::vector<std::string>& points,
          const std::vector<std::string>& policies);
    void append(const RunKey& key, const std::vector<Record>& records);

   private:
    std::vector<EventColumn<Record>> columns_;
    NetcdfGroup group_;
    H5::DataSet row_dimension_;
    std::vector<H5::DataSet> datasets_;  // those of the key, then the columns
    hsize_t rows_ = 0;
  };

  H5::Group group_;
  Table<PatientRecord> patients_;
  Table<DonorRecord> donors_;
  Table<TransplantRecord> transplants_;
};

}  // namespace ktm::io
