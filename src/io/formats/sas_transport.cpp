#include "io/formats/sas_transport.hpp"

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

}  // namespace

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
