#pragma once

#include <istream>
#include <string>

#include "io/formats/table_file.hpp"
#include "io/text/file_kinds.hpp"

namespace ktm::io {

// A file of SAS, Stata or SPSS as CSV, whose line n is its row n. Dates are written out, every kind
// of missing value is an empty cell, and a column with value labels is followed by one of its
// codes. Throws UserError, however the file is damaged.
TableText read_statistics_file(StatisticsFormat format, std::istream& stream,
                               const std::string& file, const TableRequest& request);

}  // namespace ktm::io
