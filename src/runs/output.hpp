#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <vector>

#include "runs/work_folder.hpp"

// The file that a command makes.
namespace ktm::runs {

// Refuses a name that is not that of an ordinary file, or that is one of the inputs.
void check_output(const std::filesystem::path& output,
                  const std::vector<std::filesystem::path>& inputs);

void refuse_if_taken(const std::filesystem::path& output);

// Claims NAME-1.EXTENSION, or else the first number that no run has or is working on. The
// name that `companion` makes of it must be free too.
std::unique_ptr<WorkFolder> claim_numbered(
    const std::filesystem::path& pattern,
    std::filesystem::path (*companion)(std::filesystem::path) = nullptr);

// Has `write` make the folder's output under another name, and then gives it its own. If another
// program has taken that, it gets a numbered one, and this throws UserError after `on_safe`.
void publish(const WorkFolder& folder, bool replace,
             const std::function<void(const std::filesystem::path&)>& write,
             const std::function<void()>& on_safe = {});

}  // namespace ktm::runs
