#pragma once

#include <cstdint>
#include <istream>
#include <string>

// A SAS transport file does not state its number of rows. ReadStat therefore takes one that is cut
// short for a whole one, and a second table for further rows of the first.
namespace ktm::io {

// Throws UserError if the file has several tables.
void refuse_several_members(std::istream& stream, const std::string& file);

// Whether the file ends with a whole row of this many bytes, and the usual padding.
bool ends_with_whole_row(std::istream& stream, std::uint64_t row_bytes);

}  // namespace ktm::io
