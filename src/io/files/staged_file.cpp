#include "io/files/staged_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <random>
#include <system_error>

#include "io/files/descriptor.hpp"
#include "ktm/core/error.hpp"

namespace ktm::io {
namespace {

namespace fs = std::filesystem;

// Not every file system can do this for a folder.
void sync_name(const fs::path& name) {
  try {
    Descriptor(fs::absolute(name).parent_path(), O_RDONLY).sync();
  } catch (const std::system_error&) {
    return;
  }
}

bool write_file(const fs::path& path, std::string_view text, bool replace) {
  StagedFile staged(path);
  Descriptor(staged.path(), O_WRONLY).write_at(0, text);
  return staged.publish(path, replace);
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

void refuse_place(const fs::path& file, std::error_code cause) {
  throw UserError({file.string()},
                  fmt::format("cannot write here: {}; choose another place", cause.message()));
}

NewFolders::NewFolders(const fs::path& file) {
  for (fs::path folder = file.parent_path(); !folder.empty() && !is_taken(folder);
       folder = folder.parent_path()) {
    made_.push_back(folder);
  }
  std::error_code error;
  if (!made_.empty()) fs::create_directories(made_.front(), error);
  if (!error) return;
  remove_empty();
  refuse_place(file, error);
}

void NewFolders::remove_empty() noexcept {
  std::error_code ignored;
  for (const fs::path& folder : made_) fs::remove(folder, ignored);
}

StagedFile::StagedFile(const fs::path& destination)
    : folders_(destination),
      path_(fmt::format("{}.{:08x}.part", destination.string(), std::random_device{}())) {
  try {
    const Descriptor created(path_, O_WRONLY | O_CREAT | O_EXCL);
  } catch (const std::system_error& error) {
    refuse_place(destination, error.code());
  }
}

StagedFile::~StagedFile() {
  std::error_code ignored;
  if (!path_.empty()) fs::remove(path_, ignored);
}

bool StagedFile::publish(const fs::path& name, bool replace) {
  Descriptor(path_, O_RDONLY).sync();
  if (replace) {
    fs::rename(path_, name);
  } else if (!rename_unless_taken(path_, name)) {
    return false;
  }
  path_.clear();
  sync_name(name);
  return true;
}

void write_new_file(const fs::path& path, std::string_view text) {
  if (!write_file(path, text, false))
    throw UserError({path.string()}, "this file exists already; choose another place");
}

void replace_file(const fs::path& path, std::string_view text) { write_file(path, text, true); }

}  // namespace ktm::io
