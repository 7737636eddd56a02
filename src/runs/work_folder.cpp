#include "runs/work_folder.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <thread>

#include "ktm/core/error.hpp"

namespace ktm::runs {

namespace fs = std::filesystem;

fs::path WorkFolder::beside(const fs::path& output) { return output.string() + ".unfinished"; }

std::unique_ptr<WorkFolder> WorkFolder::try_claim(const fs::path& output) {
  auto folder = std::make_unique<WorkFolder>(output);
  return folder->lock() ? std::move(folder) : nullptr;
}

std::unique_ptr<WorkFolder> WorkFolder::claim(const fs::path& output) {
  // A run that has just been killed needs a moment to let go.
  constexpr int attempts = 20;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (auto folder = try_claim(output)) return folder;
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
  }
  throw UserError({output.string()},
                  "another ktm is making this file now; wait for it, or give -o another name");
}

WorkFolder::WorkFolder(const fs::path& output)
    : output_(output), path_(beside(output)), above_(output) {}

WorkFolder::~WorkFolder() {
  if (!lock_) return;
  std::error_code ignored;
  fs::remove(path_ / "lock", ignored);
  lock_.reset();  // on NFS, an open file keeps its folder from being empty
  fs::remove(path_, ignored);
}

bool WorkFolder::lock() {
  // The last holder may be removing the folder and the lock while we take them.
  while (!lock_ || !lock_->still_has_its_name()) {
    std::error_code error;
    fs::create_directory(path_, error);
    if (error) io::refuse_place(output_, error);
    try {
      lock_.emplace(path_ / "lock", O_RDWR | O_CREAT);
    } catch (const std::system_error& failure) {
      if (failure.code() == std::errc::no_such_file_or_directory) continue;
      fs::remove(path_, error);
      io::refuse_place(output_, failure.code());
    }
    // Any other error means a file system without locks, such as Lustre by default.
    if (flock(lock_->number(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      lock_.reset();
      return false;
    }
  }
  std::error_code ignored;
  for (const fs::path& abandoned : entries_with(path_, ".part")) fs::remove(abandoned, ignored);
  return true;
}

std::vector<fs::path> entries_with(const fs::path& folder, std::string_view extension) {
  std::vector<fs::path> paths;
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(folder, ignored)) {
    if (entry.path().extension() == extension) paths.push_back(entry.path());
  }
  std::ranges::sort(paths);
  return paths;
}

}  // namespace ktm::runs
