#include "io/text/csv_cells.hpp"

#include <fmt/format.h>

#include <cmath>

namespace ktm::io {

std::string csv_text(std::string_view text) {
  const bool formula = text.find_first_of("=+-@\t\r") == 0;
  std::string cell = formula ? "'" + std::string(text) : std::string(text);
  if (cell.find_first_of(",;\"\n\r\t") == std::string::npos) return cell;
  std::string enclosed = "\"";
  for (const char c : cell) enclosed += c == '"' ? std::string("\"\"") : std::string(1, c);
  return enclosed + '"';
}

std::string csv_id(std::string_view id) {
  const bool is_negative = id.size() > 1 && id.front() == '-' &&
                           id.find_first_not_of("0123456789", 1) == std::string_view::npos;
  return is_negative ? std::string(id) : csv_text(id);
}

std::string csv_number(double value) { return std::isnan(value) ? "" : fmt::format("{}", value); }

}  // namespace ktm::io
