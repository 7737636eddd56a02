#include "cli/format/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace ktm::cli {
namespace {

constexpr std::string_view plus_minus = " ± ";
constexpr std::string_view range_start = " [";
constexpr std::size_t column_gap = 2;

// In characters, not bytes.
std::size_t width_of(std::string_view text) {
  return static_cast<std::size_t>(std::ranges::count_if(
      text, [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80U; }));
}

std::string spaces(std::size_t count) {
  return std::string(count, ' ');
}  // NOLINT(*-braced-init-list)

// The cells of one column, all of one width.
std::vector<std::string> aligned_column(const TextTable& table, std::size_t column) {
  std::vector<std::string> cells;
  for (const auto& row : table.rows) cells.push_back(column < row.size() ? row[column] : "");
  const bool is_label = column < table.label_columns;
  const auto tail_width = [](std::string_view cell) {
    return width_of(
        cell.substr(std::min({cell.find(plus_minus), cell.find(range_start), cell.size()})));
  };
  std::size_t widest_tail = 0;
  for (const std::string& cell : cells) widest_tail = std::max(widest_tail, tail_width(cell));
  for (std::size_t row = 1; row < cells.size() && !is_label; ++row)
    cells[row] += spaces(widest_tail - tail_width(cells[row]));
  std::size_t widest = 0;
  for (const std::string& cell : cells) widest = std::max(widest, width_of(cell));
  for (std::string& cell : cells)
    cell.insert(is_label ? cell.size() : 0, spaces(widest - width_of(cell)));
  return cells;
}

std::string with_thousands(double value, int decimals, bool is_signed) {
  std::string digits = fmt::format("{:.{}f}", std::abs(value), decimals);
  for (std::size_t end = std::min(digits.find('.'), digits.size()); end > 3; end -= 3)
    digits.insert(end - 3, ",");
  if (digits.find_first_not_of("0.") == std::string::npos) return digits;
  if (value < 0) return "-" + digits;
  return is_signed ? "+" + digits : digits;
}

int decimals_for(double size, int significant_digits) {
  constexpr int most = 8;
  return size > 0 && std::isfinite(size)
             ? std::clamp(significant_digits - 1 - static_cast<int>(std::floor(std::log10(size))),
                          0, most)
             : 0;
}

}  // namespace

std::string format_table(const TextTable& table, std::size_t width) {
  std::vector<std::vector<std::string>> columns;
  for (std::size_t column = 0; column < table.rows.front().size(); ++column)
    columns.push_back(aligned_column(table, column));
  std::string text;
  for (std::size_t next = table.label_columns; next < columns.size();) {
    std::vector<std::string> lines(table.rows.size());
    const auto append = [&](std::size_t column) {
      for (std::size_t row = 0; row < lines.size(); ++row)
        lines[row] += columns[column][row] + spaces(column_gap);
    };
    for (std::size_t column = 0; column < table.label_columns; ++column) append(column);
    append(next++);
    while (next < columns.size() && width_of(lines[0]) + width_of(columns[next][0]) <= width)
      append(next++);
    if (!text.empty()) text += '\n';
    for (const std::string& line : lines)
      text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string format_estimate(const Estimate& estimate, bool is_difference) {
  if (estimate.n == 0) return "n/a";
  const double half_width = estimate.ci_high - estimate.mean;
  const bool whole = estimate.mean == std::round(estimate.mean);
  const int exact_decimals = whole ? 0 : decimals_for(std::abs(estimate.mean), 4);
  if (estimate.n == 1) return with_thousands(estimate.mean, exact_decimals, is_difference);
  const int decimals = half_width > 0 ? decimals_for(half_width, 2) : exact_decimals;
  const bool excludes_zero = is_difference && (estimate.ci_low > 0 || estimate.ci_high < 0);
  return fmt::format("{}{}{}{}", with_thousands(estimate.mean, decimals, is_difference), plus_minus,
                     with_thousands(half_width, decimals, false), excludes_zero ? "*" : "");
}

std::string format_range(const Estimate& estimate, bool is_difference) {
  if (!(estimate.ci_high > estimate.ci_low)) return format_estimate(estimate, is_difference);
  // An entry that scales the cost and the QALYs of the same years has an exact ratio.
  const double width = estimate.ci_high - estimate.ci_low;
  if (width < 1e-9 * std::abs(estimate.mean))
    return with_thousands(estimate.mean, decimals_for(std::abs(estimate.mean), 4), is_difference);
  // A far upper end must not round away the estimate, nor an end the side of zero that it is on.
  int decimals = decimals_for(width / 2, 2);
  for (const double value : {estimate.mean, estimate.ci_low, estimate.ci_high}) {
    const bool is_rounding_error = std::isfinite(width) && std::abs(value) < 1e-9 * width;
    if (!is_rounding_error) decimals = std::max(decimals, decimals_for(std::abs(value), 1));
  }
  const auto text = [&](double value) {
    if (std::isinf(value)) return std::string("unbounded");
    return value == 0 ? std::string("0") : with_thousands(value, decimals, is_difference);
  };
  const bool excludes_zero = is_difference && (estimate.ci_low > 0 || estimate.ci_high < 0);
  const std::string lower = std::isinf(estimate.ci_low) ? "" : text(estimate.ci_low) + " to ";
  return fmt::format("{}{}{}{}]{}", text(estimate.mean), range_start, lower, text(estimate.ci_high),
                     excludes_zero ? "*" : "");
}

std::string format_amount(double value) {
  return with_thousands(value, value == std::round(value) ? 0 : decimals_for(value, 6), false);
}

}  // namespace ktm::cli
