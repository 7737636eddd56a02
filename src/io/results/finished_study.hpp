#pragma once

#include <filesystem>
#include <functional>

#include "io/results/result_header.hpp"

// Takes a result file apart again, so that its study can be extended.
namespace ktm::io {

// What identifies the file's study, and its replicates. Throws UserError.
ResultHeader read_identity(const std::filesystem::path& path);

// Hands over each unit in order. The header must be of the same study, at any length.
void read_units(const std::filesystem::path& path, const ResultHeader& header,
                const std::function<void(const StoredUnit&)>& take);

}  // namespace ktm::io
