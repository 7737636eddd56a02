#include "runs/output.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "runs/journal.hpp"

namespace ktm::runs {
namespace {

namespace fs = std::filesystem;

fs::path numbered(fs::path pattern, int number) {
  return pattern.replace_filename(
      fmt::format("{}-{}{}", pattern.stem().string(), number, pattern.extension().string()));
}

bool is_free(const fs::path& name) {
  return !io::is_taken(name) && !Journal::is_in(WorkFolder::beside(name));
}

// The folder has been written to before, so a failure now is not the user's mistake.
io::StagedFile stage_in(const WorkFolder& folder) {
  try {
    return io::StagedFile(folder.path() / "result");
  } catch (const UserError& error) {
    throw std::runtime_error(error.what());
  }
}

}  // namespace

void check_output(const fs::path& output, const std::vector<fs::path>& inputs) {
  const Location where{output.string()};
  std::error_code ignored;
  if (!output.has_filename() ||
      (fs::exists(output, ignored) && !fs::is_regular_file(output, ignored))) {
    throw UserError(where, "-o must name an ordinary file, such as study.h5");
  }
  if (io::is_taken(output) && std::ranges::any_of(inputs, [&](const fs::path& input) {
        return fs::equivalent(input, output, ignored);
      })) {
    throw UserError(where, "this file is an input of the study; give -o another name");
  }
}

void refuse_if_taken(const fs::path& output) {
  if (!io::is_taken(output)) return;
  throw UserError({output.string()},
                  "this file exists already; give -o another name, or add --force to overwrite it");
}

std::unique_ptr<WorkFolder> claim_numbered(const fs::path& pattern,
                                           fs::path (*companion)(fs::path)) {
  for (int number = 1;; ++number) {
    const fs::path name = numbered(pattern, number);
    if (!is_free(name) || (companion != nullptr && io::is_taken(companion(name)))) continue;
    // Another run may have ended just before the claim.
    if (auto folder = WorkFolder::try_claim(name); folder && is_free(name)) return folder;
  }
}

void publish(const WorkFolder& folder, bool replace,
             const std::function<void(const fs::path&)>& write,
             const std::function<void()>& on_safe) {
  io::StagedFile staged = stage_in(folder);
  write(staged.path());
  fs::path name = folder.output();
  for (int number = 1; !staged.publish(name, replace); ++number)
    name = numbered(folder.output(), number);
  if (on_safe) on_safe();
  if (name == folder.output()) return;
  throw UserError({folder.output().string()},
                  fmt::format("another program made this file meanwhile, so the result is in {}",
                              in_quotes(name.string())));
}

}  // namespace ktm::runs
