#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace ktm::io {

struct SizeLimit {
  std::uint64_t bytes = 0;
  std::string_view remedy;
};

// The bytes of a user's file or pipe, piece by piece, and unpacked if it is gzipped. Whatever fails
// throws UserError.
class FileBytes {
 public:
  explicit FileBytes(const std::filesystem::path& path);
  FileBytes(const FileBytes&) = delete;
  FileBytes(FileBytes&&) = delete;
  FileBytes& operator=(const FileBytes&) = delete;
  FileBytes& operator=(FileBytes&&) = delete;
  ~FileBytes();

  const std::string& name() const { return name_; }
  bool is_packed() const { return gzip_ != nullptr; }
  bool is_plain_file() const { return size_ && !is_packed(); }

  // Enough of the first bytes to tell the format, until something is taken.
  std::string_view start() const { return piece_; }

  // Appends the next piece. False at the end. The limit is that of the whole file.
  bool take(std::string& bytes, SizeLimit limit);
  std::string rest(SizeLimit limit);

 private:
  class Gzip;

  std::string read_piece();
  std::string unpack_piece();
  std::uint64_t least_size() const;

  std::string name_;
  std::ifstream stream_;
  std::optional<std::uint64_t> size_;  // a pipe has none
  std::uint32_t stated_size_ = 0;      // by gzip, which knows only the last 32 bits
  std::unique_ptr<Gzip> gzip_;
  std::string piece_;  // the next to be taken
  std::uint64_t taken_ = 0;
};

}  // namespace ktm::io
