#pragma once

#include <filesystem>

#include "io/results/netcdf.hpp"
#include "ktm/core/error.hpp"

namespace ktm::io {

UserError damaged(const std::filesystem::path& path, const std::string& cause);

// Runs `action`, and takes any complaint of HDF5 for damage to the file.
template <typename Action>
auto while_reading(const std::filesystem::path& path, Action action) {
  try {
    return action();
  } catch (const H5::Exception& error) {
    throw damaged(path, describe(error));
  }
}

}  // namespace ktm::io
