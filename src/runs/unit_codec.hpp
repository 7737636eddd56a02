#pragma once

#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "io/results/result_header.hpp"

namespace ktm::runs {

// What a shard or a journal says of itself.
struct Manifest {
  io::ResultHeader header;
  std::optional<Shard> shard;
  bool overwrites = false;  // the run was told to replace whatever has its result's name

  std::size_t first() const { return shard.value_or(Shard{}).first(header.units()); }
  std::size_t end() const { return shard.value_or(Shard{}).end(header.units()); }
};

// Bytes that are not as they were written.
class Damage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

// Without loss, and little-endian.
std::string encode(const Manifest& manifest);
std::string encode(const io::StoredUnit& unit);

// These throw Damage. Of another release's manifest, only the program's version is read.
Manifest decode_manifest(std::string_view bytes);
io::StoredUnit decode_unit(std::string_view bytes);
Unit decode_unit_key(std::string_view bytes);

}  // namespace ktm::runs
