#pragma once

#include <string>

#include "ktm/io/result_file.hpp"

namespace ktm::cli {

// How the QALYs of each policy, against the first, depend on the swept keys: a line for each point
// of a grid, or the spread over the draws from distributions.
std::string format_sweep(const ResultFile& file, std::size_t width);

}  // namespace ktm::cli
