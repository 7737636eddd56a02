#include "io/text/decimal_marks.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace ktm::io {
namespace {

// "1,500" may be fifteen hundred; "0,500" and "1,5" may not.
bool may_group_thousands(std::string_view cell, char mark) {
  for (const std::string_view sign : {"-", "+", "\u2212"}) {
    if (cell.starts_with(sign)) cell.remove_prefix(sign.size());
  }
  const std::size_t place = cell.find(mark);
  return place >= 1 && place <= 3 && cell.size() == place + 4 && !cell.starts_with('0');
}

}  // namespace

std::optional<double> with_decimal_comma(std::string_view cell) {
  std::array<char, 64> changed{};
  const std::size_t comma = cell.find(',');
  if (comma == std::string_view::npos || cell.size() > changed.size()) return std::nullopt;
  std::ranges::copy(cell, changed.begin());
  changed[comma] = '.';
  return parse_number({changed.data(), cell.size()});
}

std::optional<double> NumberStyle::read(std::string_view cell) const {
  if (points_may_group_thousands && may_group_thousands(cell, '.')) return std::nullopt;
  if (const auto value = parse_number(cell)) return value;
  return has_decimal_commas ? with_decimal_comma(cell) : std::nullopt;
}

void DecimalEvidence::add(std::size_t column, std::string_view cell) {
  Proven& proven = columns_[column];
  if (!proven.point && cell.find('.') != std::string_view::npos && parse_number(cell)) {
    has_points_ = true;
    proven.point = !may_group_thousands(cell, '.');
  }
  proven.comma = proven.comma || (with_decimal_comma(cell) && !may_group_thousands(cell, ','));
}

std::vector<NumberStyle> DecimalEvidence::styles(char separator, DecimalMark stated) const {
  // Spreadsheets write semicolons or tabs where the comma is the decimal mark, and there they may
  // write 3821 as 3.821.
  const bool may_be_continental =
      separator == ';' || (separator != ',' && std::ranges::any_of(columns_, &Proven::comma));
  std::vector<NumberStyle> styles;
  for (const Proven& proven : columns_) {
    if (stated == DecimalMark::unstated) {
      styles.push_back({proven.comma && !has_points_, may_be_continental && !proven.point});
    } else {
      const bool commas = stated == DecimalMark::comma;
      styles.push_back({commas, commas && separator != ',' && !proven.point});
    }
  }
  return styles;
}

}  // namespace ktm::io
