#pragma once

#include <filesystem>
#include <vector>

namespace ktm::io {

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

  // The name must be in the destination's folder. False if it is taken and `replace` is not set.
  bool publish(const std::filesystem::path& name, bool replace);

 private:
  void discard() noexcept;

  std::filesystem::path path_;
  std::vector<std::filesystem::path> new_folders_;  // the deepest first
};

// Whether anything has this name, a broken link included.
bool is_taken(const std::filesystem::path& path);

// Writes a file that must not exist yet, and the folders above it.
void write_new_file(const std::filesystem::path& path, std::string_view text);

}  // namespace ktm::io
