#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/text/csv_records.hpp"

namespace ktm::io {

// A heading in lower case, with one '_' for spaces and hyphens.
std::string column_name(std::string_view heading);

struct TableHeader {
  std::vector<std::string> columns;  // as by column_name
  char separator = ',';
  CsvRecords rest;  // whose line is the header's
};

// The first line that has the most of the `expected` columns. Throws UserError.
TableHeader find_header(std::string_view text, const std::string& file, Comments comments,
                        const std::vector<std::string>& expected);

}  // namespace ktm::io
