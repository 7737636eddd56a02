#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "io/files/descriptor.hpp"
#include "io/files/staged_file.hpp"

namespace ktm::runs {

// The folder FILE.unfinished, where one program at a time makes FILE. It is removed if it ends up
// empty. Its lock only saves work: where a file system has no locks, each program still writes to
// files of its own, and FILE still gets its name in one step.
class WorkFolder {
 public:
  static std::filesystem::path beside(const std::filesystem::path& output);

  // Null while another program holds it. Both throw UserError when it cannot be made.
  static std::unique_ptr<WorkFolder> try_claim(const std::filesystem::path& output);
  static std::unique_ptr<WorkFolder> claim(const std::filesystem::path& output);

  explicit WorkFolder(const std::filesystem::path& output);  // without the lock
  WorkFolder(const WorkFolder&) = delete;
  WorkFolder(WorkFolder&&) = delete;
  WorkFolder& operator=(const WorkFolder&) = delete;
  WorkFolder& operator=(WorkFolder&&) = delete;
  ~WorkFolder();

  const std::filesystem::path& output() const { return output_; }
  const std::filesystem::path& path() const { return path_; }

 private:
  bool lock();

  std::filesystem::path output_;
  std::filesystem::path path_;
  io::NewFolders above_;
  std::optional<io::Descriptor> lock_;
};

// The entries of a folder that have this extension, in order. A missing folder has none.
std::vector<std::filesystem::path> entries_with(const std::filesystem::path& folder,
                                                std::string_view extension);

}  // namespace ktm::runs
