#include "io/staged_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <fstream>
#include <random>
#include <system_error>

#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail_to_write(const fs::path& path) {
  throw std::system_error(errno, std::generic_category(),
                          "cannot write " + in_quotes(path.string()));
}

void sync_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail_to_write(path);
  const int status = fsync(descriptor);
  close(descriptor);
  if (status != 0) fail_to_write(path);
}

// Checks and renames in one step, so that two runs cannot take one name.
bool rename_unless_taken(const fs::path& from, const fs::path& to) {
  if (renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0) return true;
  // Network file systems have links instead, and a few have neither.
  if (errno != EEXIST && link(from.c_str(), to.c_str()) == 0) return fs::remove(from);
  if (errno == EEXIST || is_taken(to)) return false;
  fs::rename(from, to);
  return true;
}

}  // namespace

bool is_taken(const fs::path& path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

StagedFile::StagedFile(const fs::path& destination)
    : path_(fmt::format("{}.{:08x}.part", destination.string(), std::random_device{}())) {
  for (fs::path folder = path_.parent_path(); !folder.empty() && !is_taken(folder);
       folder = folder.parent_path()) {
    new_folders_.push_back(folder);
  }
  std::error_code error;
  if (!new_folders_.empty()) fs::create_directories(new_folders_.front(), error);
  if (!error) {
    constexpr mode_t read_and_write = 0666;
    const int descriptor =
        open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, read_and_write);
    if (descriptor >= 0 && close(descriptor) == 0) return;
    error.assign(errno, std::generic_category());
  }
  discard();
  throw UserError({destination.string()},
                  fmt::format("cannot write here: {}; choose another place", error.message()));
}

StagedFile::~StagedFile() { discard(); }

void StagedFile::discard() noexcept {
  std::error_code ignored;
  if (!path_.empty()) fs::remove(path_, ignored);
  // A folder that holds anything stays.
  for (const fs::path& folder : new_folders_) fs::remove(folder, ignored);
}

bool StagedFile::publish(const fs::path& name, bool replace) {
  sync_to_disk(path_);
  if (replace) {
    fs::rename(path_, name);
  } else if (!rename_unless_taken(path_, name)) {
    return false;
  }
  path_.clear();
  return true;
}

void write_new_file(const fs::path& path, std::string_view text) {
  StagedFile staged(path);
  std::ofstream stream(staged.path(), std::ios::binary);
  stream << text;
  stream.close();
  if (!stream) fail_to_write(path);
  if (!staged.publish(path, false))
    throw UserError({path.string()}, "this file exists already; choose another place");
}

}  // namespace ktm::io
