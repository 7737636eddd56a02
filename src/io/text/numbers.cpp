#include "io/text/numbers.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "core/text.hpp"

namespace ktm::io {
namespace {

std::string_view how_to_write(std::string_view text) {
  if (text.ends_with('%')) return "write a share as a fraction, such as 0.42";
  if (text.find_first_of(",_' ") != std::string_view::npos) {
    return "write decimals with a point, and no unit or thousands separator, as in 1234.5";
  }
  return "write a finite number, such as 12, 0.5 or 1e-3";
}

std::string describe(Range range) {
  if (range.most == any_number.most) return fmt::format("of {} or more", range.least);
  return fmt::format("from {} to {}", range.least, range.most);
}

}  // namespace

double read_number(std::string_view text, Range range, const Location& where,
                   const std::string& what) {
  const auto value = parse_number(text);
  if (!value) {
    throw UserError(where,
                    fmt::format("{} is {}, which is not a number; {}", what,
                                text.empty() ? "empty" : in_quotes(text), how_to_write(text)));
  }
  if (*value < range.least || *value > range.most) {
    throw UserError(where, fmt::format("{} is {}, which is out of range; give a number {}", what,
                                       *value, describe(range)));
  }
  return *value;
}

std::uint64_t read_count(std::string_view text, std::uint64_t least, std::uint64_t most,
                         const Location& where, const std::string& what) {
  // Plain digits are read exactly: a double would round a large seed.
  std::uint64_t count = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, count);
  bool whole = error == std::errc{} && stop == end;
  if (!whole) {
    const double value = read_number(text, any_number, where, what);
    whole = value >= 0 && value <= 0x1p53 && value == std::floor(value);
    if (whole) count = static_cast<std::uint64_t>(value);
  }
  if (!whole || count < least || count > most) {
    throw UserError(where, fmt::format("{} is {}; give a whole number from {} to the limit of {}",
                                       what, in_quotes(text), least, most));
  }
  return count;
}

}  // namespace ktm::io
