#pragma once

#include <filesystem>
#include <vector>

namespace ktm::io {

// Makes the folders above a file, and later removes those of them that are still empty.
class NewFolders {
 public:
  explicit NewFolders(const std::filesystem::path& file);  // throws UserError
  NewFolders(const NewFolders&) = delete;
  NewFolders(NewFolders&&) = delete;
  NewFolders& operator=(const NewFolders&) = delete;
  NewFolders& operator=(NewFolders&&) = delete;
  ~NewFolders() { remove_empty(); }

 private:
  void remove_empty() noexcept;

  std::vector<std::filesystem::path> made_;  // the deepest first
};

// A file that is written under another name and gets its own only when it is whole. Unless it is
// published, it is removed, with the folders that were made for it.
class StagedFile {
 public:
  // Throws UserError when nothing can be written beside `destination`.
  explicit StagedFile(const std::filesystem::path& destination);
  StagedFile(const StagedFile&) = delete;
  StagedFile(StagedFile&&) = delete;
  StagedFile& operator=(const StagedFile&) = delete;
  StagedFile& operator=(StagedFile&&) = delete;
  ~StagedFile();

  const std::filesystem::path& path() const { return path_; }

  // The name must be on the same file system. False if it is taken and `replace` is not set.
  bool publish(const std::filesystem::path& name, bool replace);

 private:
  NewFolders folders_;
  std::filesystem::path path_;
};

// Throws the UserError for a place where a file cannot be made.
[[noreturn]] void refuse_place(const std::filesystem::path& file, std::error_code cause);

// Whether anything has this name, a broken link included.
bool is_taken(const std::filesystem::path& path);

// These write a whole file or none, and the folders above it. A new one must not exist yet.
void write_new_file(const std::filesystem::path& path, std::string_view text);
void replace_file(const std::filesystem::path& path, std::string_view text);

}  // namespace ktm::io
