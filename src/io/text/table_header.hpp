#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/csv_records.hpp"
#include "ktm/core/error.hpp"

namespace ktm::io {

// A heading in lower case and plain spelling, with one '_' for spaces and hyphens.
std::string column_name(std::string_view heading);

struct TableHeader {
  std::vector<std::string> columns;  // as by column_name
  CsvRecords rest;                   // whose line is the header's, or 0 if the file has none
  bool has_row_names = false;        // R's, which make a first column without a name
  std::size_t named_columns = 0;     // in a file without a header, how many have a name
};

// What a header is looked for by.
struct HeaderSearch {
  std::string file;
  std::vector<std::string> expected;
  Comments comments = Comments::after_hash_and_space;
  int first_line = 1;
};

// The first line that has the most of the expected columns, and at least `fewest`. Throws
// UserError.
std::optional<TableHeader> look_for_header(std::string_view text, const HeaderSearch& search,
                                           std::size_t fewest = 1);
// The same, but a table without one is refused.
TableHeader find_header(std::string_view text, const HeaderSearch& search);

// For text that begins with its first row. Throws UserError if that has too few cells.
TableHeader supplied_header(std::string_view text, const HeaderSearch& search,
                            const std::vector<std::string>& names);

// For a table that has none of the columns that are read.
[[noreturn]] void refuse_other_columns(const std::vector<std::string>& columns,
                                       const std::vector<std::string>& expected,
                                       const Location& where);

void refuse_too_many_columns(std::size_t count, const Location& where);

}  // namespace ktm::io
