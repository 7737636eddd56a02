#pragma once

#include <memory>
#include <string>
#include <vector>

namespace ktm::io {

// A table as UTF-8 text with a header, whatever its file was. A result file keeps this.
struct TableText {
  std::string file;
  std::shared_ptr<const std::string> text;
  // The rows keep the numbers of their lines in the file, so a header that was added is line 0.
  int first_line = 1;
  std::vector<std::string> notes;  // on how the file was read
  bool is_converted = false;       // so that the ending of the file's name no longer fits
};

// A column with value labels shows the labels. Its numbers are in a column with this after its
// name.
inline constexpr std::string_view code_suffix = "@code";

}  // namespace ktm::io
