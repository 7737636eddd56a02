#pragma once

#include <cstdint>
#include <istream>
#include <string>

// What ReadStat 1.1.8 would misread in SAS files without a word.
namespace ktm::io {

// SAS only marks a row that is deleted in place, and ReadStat would read it. Throws UserError.
void refuse_deleted_rows(std::istream& stream, const std::string& file);

// A transport file does not state its number of rows, so a second table would pass for further rows
// of the first. Throws UserError.
void refuse_several_members(std::istream& stream, const std::string& file);

// Whether a transport file ends with a whole row of this many bytes, and the usual padding.
bool ends_with_whole_row(std::istream& stream, std::uint64_t row_bytes);

}  // namespace ktm::io
