#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "io/formats/column_names.hpp"
#include "io/text/csv_records.hpp"
#include "io/text/table_text.hpp"

namespace ktm::io {

// The limit of a text file of which only some columns are kept, after any unpacking.
inline constexpr std::uint64_t most_extract_bytes = std::uint64_t{4} << 30U;

// What is wanted of a table's file, and what the file may not tell about itself.
struct TableRequest {
  std::vector<std::string> expected;  // the columns by which the header is found
  std::size_t most_bytes = 0;         // of the text that is kept
  std::vector<std::string> kept;      // as by column_name; if empty, all columns are kept
  ColumnNames names;                  // for a file without a header
  std::string encoding;               // of text that is not in Unicode

  bool keeps(const std::string& column) const;
  // Throws UserError if the text has passed the limit.
  void check_size(const std::string& text, const std::string& file) const;
};

// Reads text, gzipped text, or a file of SAS, Stata or SPSS. Throws UserError.
TableText read_table_file(const std::filesystem::path& path, const TableRequest& request);

}  // namespace ktm::io
