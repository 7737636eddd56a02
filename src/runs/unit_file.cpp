#include "runs/unit_file.hpp"

#include <fcntl.h>
#include <libdeflate.h>

#include <cstring>

namespace ktm::runs {
namespace {

constexpr std::size_t frame_bytes = sizeof(std::uint64_t) + sizeof(std::uint32_t);

// A unit's checksum goes on from its manifest's, so it holds in no other study's file.
std::uint32_t checksum(std::uint32_t seed, std::string_view bytes) {
  return libdeflate_crc32(seed, bytes.data(), bytes.size());
}

}  // namespace

UnitFileWriter::UnitFileWriter(const std::filesystem::path& path, const Manifest& manifest)
    : file_(path, O_WRONLY | O_CREAT | O_TRUNC), size_(io::unit_file_signature.size()) {
  file_.write_at(0, io::unit_file_signature);
  const std::string bytes = encode(manifest);
  append(bytes);
  seed_ = checksum(0, bytes);
}

std::uint64_t UnitFileWriter::append(std::string_view bytes) {
  const std::uint64_t length = bytes.size();
  const std::uint32_t sum = checksum(seed_, bytes);
  std::string frame(frame_bytes, '\0');
  std::memcpy(frame.data(), &length, sizeof length);
  std::memcpy(&frame[sizeof length], &sum, sizeof sum);
  // After a failed write the size stays, so the next record takes the place of the torn one.
  const std::uint64_t place = size_;
  file_.write_at(place, frame);
  file_.write_at(place + frame_bytes, bytes);
  size_ += frame_bytes + length;
  return place;
}

UnitFileReader::UnitFileReader(const std::filesystem::path& path)
    : file_(path, O_RDONLY), place_(io::unit_file_signature.size()) {
  const std::string start = file_.read_at(0, io::unit_file_signature.size());
  if (!io::unit_file_signature.starts_with(start))
    throw Damage("it does not start as a shard does");
  const std::optional<std::string> bytes = next();
  if (!bytes) throw Damage(start.empty() ? "it is empty" : "it is cut short");
  seed_ = checksum(0, *bytes);
  manifest_ = decode_manifest(*bytes);
}

std::optional<std::string> UnitFileReader::next() {
  const std::string frame = file_.read_at(place_, frame_bytes);
  if (frame.empty()) return std::nullopt;
  if (frame.size() < frame_bytes) throw Damage("it is cut short");
  std::uint64_t length = 0;
  std::uint32_t sum = 0;
  std::memcpy(&length, frame.data(), sizeof length);
  std::memcpy(&sum, &frame[sizeof length], sizeof sum);
  if (length > file_.size() - place_ - frame_bytes) throw Damage("it is cut short");
  std::string bytes = file_.read_at(place_ + frame_bytes, length);
  // A crash of the machine can leave zeros, and an empty record is never written.
  if (length == 0 || checksum(seed_, bytes) != sum) throw Damage("a checksum fails");
  place_ += frame_bytes + length;
  return bytes;
}

}  // namespace ktm::runs
