#pragma once

#include <filesystem>
#include <optional>

#include "io/files/descriptor.hpp"
#include "runs/unit_codec.hpp"

// The format of shards and journals: a signature, a manifest, and then units. Each record has a
// length and a checksum, so a file that is cut short or altered anywhere is known to be, and what
// comes before that place can still be read. HDF5 offers neither.
namespace ktm::runs {

class UnitFileWriter {
 public:
  UnitFileWriter(const std::filesystem::path& path, const Manifest& manifest);

  // Takes an encoded unit, and returns its place. The system has it when this returns.
  std::uint64_t append(std::string_view bytes);
  void sync() const { file_.sync(); }

 private:
  io::Descriptor file_;
  std::uint64_t size_ = 0;
  std::uint32_t seed_ = 0;
};

// Throws Damage.
class UnitFileReader {
 public:
  explicit UnitFileReader(const std::filesystem::path& path);

  const Manifest& manifest() const { return manifest_; }

  // The encoded unit at place(), or nothing at the end of the file.
  std::optional<std::string> next();
  std::uint64_t place() const { return place_; }
  void seek(std::uint64_t place) { place_ = place; }

 private:
  io::Descriptor file_;
  std::uint64_t place_ = 0;
  std::uint32_t seed_ = 0;
  Manifest manifest_;
};

}  // namespace ktm::runs
