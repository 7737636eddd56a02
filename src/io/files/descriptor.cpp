#include "io/files/descriptor.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

constexpr mode_t read_and_write = 0666;

}  // namespace

Descriptor::Descriptor(std::filesystem::path path, int flags)
    : path_(std::move(path)), number_(open(path_.c_str(), flags | O_CLOEXEC, read_and_write)) {
  if (number_ < 0) fail((flags & O_CREAT) != 0 ? "write" : "open");
}

Descriptor::~Descriptor() { close(number_); }

std::uint64_t Descriptor::size() const {
  struct stat status {};
  if (fstat(number_, &status) != 0) fail("read");
  return status.st_size;
}

bool Descriptor::still_has_its_name() const {
  struct stat opened {};
  struct stat named {};
  return fstat(number_, &opened) == 0 && stat(path_.c_str(), &named) == 0 &&
         opened.st_ino == named.st_ino;
}

std::string Descriptor::read_at(std::uint64_t place, std::size_t count) const {
  std::string bytes(count, '\0');
  for (std::size_t done = 0; done < bytes.size();) {
    const ssize_t step =
        pread(number_, &bytes[done], count - done, static_cast<off_t>(place + done));
    if (step < 0) fail("read");
    if (step == 0) bytes.resize(done);
    done += step;
  }
  return bytes;
}

void Descriptor::write_at(std::uint64_t place, std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t step = pwrite(number_, bytes.data(), bytes.size(), static_cast<off_t>(place));
    if (step < 0) fail("write");
    bytes.remove_prefix(step);
    place += step;
  }
}

void Descriptor::sync() const {
  if (fsync(number_) != 0) fail("write");
}

void Descriptor::fail(const char* verb) const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(),
                          fmt::format("cannot {} {}", verb, in_quotes(path_.string())));
}

}  // namespace ktm::io
