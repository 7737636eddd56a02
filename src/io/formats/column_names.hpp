#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace ktm::io {

// The names of the columns of a file without a header: a list, or a file that has them.
struct ColumnNames {
  std::vector<std::string> listed;
  std::string file;              // '*' stands for the table's own name without its ending
  std::filesystem::path folder;  // where else that file may lie, if not beside the table

  bool empty() const { return listed.empty() && file.empty(); }
  bool operator==(const ColumnNames&) const = default;

  // The file has one name on each line, or all on one line. It may also be a data dictionary, in
  // text or in HTML, with a row for each column and the heading name, variable or label.
  // Throws UserError.
  std::vector<std::string> read(const std::filesystem::path& table) const;
};

}  // namespace ktm::io
