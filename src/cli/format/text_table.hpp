#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/text/csv_cells.hpp"
#include "ktm/results/results.hpp"

namespace ktm::cli {

// Rows of cells, the first of them the header. A cell with "±" is lined up on that sign.
struct TextTable {
  std::vector<std::vector<std::string>> rows;
  std::size_t label_columns = 1;  // aligned left, and repeated when the table is too wide
};

// Columns that do not fit the width go on in a further table below.
std::string format_table(const TextTable& table, std::size_t width);

// "1,234 ± 56", rounded to what the interval supports. A difference has a sign, and a star when its
// interval excludes zero.
std::string format_estimate(const Estimate& estimate, bool is_difference);

using io::csv_number;
using io::csv_text;

}  // namespace ktm::cli
