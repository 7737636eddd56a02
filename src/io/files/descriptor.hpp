#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace ktm::io {

// An open file, without buffers of its own. A failure throws std::system_error with its name.
class Descriptor {
 public:
  Descriptor(std::filesystem::path path, int flags);  // those of open(2)
  Descriptor(const Descriptor&) = delete;
  Descriptor(Descriptor&&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  Descriptor& operator=(Descriptor&&) = delete;
  ~Descriptor();

  int number() const { return number_; }
  std::uint64_t size() const;
  bool still_has_its_name() const;

  // Gives fewer bytes at the end of the file.
  std::string read_at(std::uint64_t place, std::size_t count) const;
  void write_at(std::uint64_t place, std::string_view bytes) const;
  void sync() const;

 private:
  [[noreturn]] void fail(const char* verb) const;

  std::filesystem::path path_;
  int number_;
};

}  // namespace ktm::io
