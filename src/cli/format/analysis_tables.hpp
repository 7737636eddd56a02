#pragma once

#include <cstddef>
#include <string>

#include "ktm/study/theory.hpp"

namespace ktm::cli {

// A table for each dimension, with a line for each quantity and a column for each group.
std::string report_tables(const analysis::Report& report, std::size_t width);
std::string report_csv(const analysis::Report& report);

// A line for each row that was simulated, and then the tables of those that were not.
std::string comparison_table(const Comparison& comparison, std::size_t width);
std::string comparison_csv(const Comparison& comparison);

}  // namespace ktm::cli
