#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/text/csv_cells.hpp"
#include "ktm/results/results.hpp"

namespace ktm::cli {

// Rows of cells, the first of them the header. Cells are lined up where their intervals begin.
struct TextTable {
  std::vector<std::vector<std::string>> rows;
  std::size_t label_columns = 1;  // aligned left, and repeated when the table is too wide
};

// Columns that do not fit the width go on in a further table below.
std::string format_table(const TextTable& table, std::size_t width);

// "1,234 ± 56", rounded to what the interval supports. A difference has a sign, and a star when its
// interval excludes zero.
std::string format_estimate(const Estimate& estimate, bool is_difference);

// "0.12 [0 to 0.35]", for an interval that is not symmetric. An infinite end is "unbounded".
std::string format_range(const Estimate& estimate, bool is_difference);

// "50,000", for a positive number that is exact.
std::string format_amount(double value);

using io::csv_number;
using io::csv_text;

}  // namespace ktm::cli
