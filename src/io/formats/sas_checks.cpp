#include "io/formats/sas_checks.hpp"

#include <algorithm>
#include <iterator>

#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t card_bytes = 80;

// Reads up to and including the next header of this kind. False if there is none.
bool pass_transport_header(std::istream& stream, const std::string& kind) {
  const std::string wanted = "HEADER RECORD*******" + kind;
  for (std::string card(card_bytes, ' '); stream.read(card.data(), card_bytes);) {
    if (card.starts_with(wanted)) return true;
  }
  return false;
}

// Zero past the end of the file.
std::streamoff number_at(std::istream& stream, std::streamoff place, int bytes,
                         bool is_little_endian = true) {
  stream.clear();
  stream.seekg(place);
  std::streamoff number = 0;
  for (int i = 0; i < bytes; ++i)
    number |= std::streamoff{stream.get() & 0xFF} << (8 * (is_little_endian ? i : bytes - 1 - i));
  return stream ? number : 0;
}

}  // namespace

// The places are those of the public description of sas7bdat. A page with deleted rows has one more
// bit in its type: 128, 384 and 640 stand for 0, 256 and 512.
void refuse_deleted_rows(std::istream& stream, const std::string& file) {
  constexpr std::streamoff has_deleted_rows = 128;
  constexpr std::streamoff smallest_page = 1024;
  const std::streamoff type_place = number_at(stream, 32, 1) == '3' ? 32 : 16;
  const std::streamoff padding = number_at(stream, 35, 1) == '3' ? 4 : 0;
  const bool is_little_endian = number_at(stream, 37, 1) == 1;
  const std::streamoff header_size = number_at(stream, 196 + padding, 4, is_little_endian);
  const std::streamoff page_size = number_at(stream, 200 + padding, 4, is_little_endian);
  for (std::streamoff page = header_size; page_size >= smallest_page && stream; page += page_size) {
    if ((number_at(stream, page + type_place, 2, is_little_endian) & has_deleted_rows) == 0)
      continue;
    throw UserError({file},
                    "this SAS file still holds rows that were deleted; in SAS, copy it with "
                    "'data new; set old; run;' and give the copy");
  }
}

void refuse_several_members(std::istream& stream, const std::string& file) {
  stream.clear();
  stream.seekg(0);
  if (!pass_transport_header(stream, "OBS") || !pass_transport_header(stream, "MEMB")) return;
  throw UserError({file},
                  "this SAS transport file holds several tables; save the one that you need in a "
                  "file of its own");
}

bool ends_with_whole_row(std::istream& stream, std::uint64_t row_bytes) {
  stream.clear();
  stream.seekg(0);
  if (row_bytes == 0 || !pass_transport_header(stream, "OBS")) return false;
  const std::streamoff start = stream.tellg();
  const auto size = static_cast<std::uint64_t>(stream.seekg(0, std::ios::end).tellg() - start);
  stream.seekg(-static_cast<std::streamoff>(size % row_bytes), std::ios::end);
  return size % card_bytes == 0 &&
         std::all_of(std::istreambuf_iterator(stream), {}, [](char c) { return c == ' '; });
}

}  // namespace ktm::io
