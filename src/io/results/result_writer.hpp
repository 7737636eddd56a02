#pragma once

#include <filesystem>
#include <functional>

#include "io/results/result_header.hpp"

namespace ktm::io {

// Writes a whole result file. `unit_at` is asked for each unit once, by point, then replicate.
void write_result(const std::filesystem::path& path, const ResultHeader& header,
                  const Outcome& outcome, const std::function<StoredUnit(Unit)>& unit_at);

}  // namespace ktm::io
