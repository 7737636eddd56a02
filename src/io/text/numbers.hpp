#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

#include "ktm/core/error.hpp"

namespace ktm::io {

// The values that a number may take, both ends included.
struct Range {
  double least = std::numeric_limits<double>::lowest();
  double most = std::numeric_limits<double>::max();
};
inline constexpr Range any_number{};
inline constexpr Range not_negative{0};
inline constexpr Range probability{0, 1};

// `what` names the key or the column in the UserError that these throw.
double read_number(std::string_view text, Range range, const Location& where,
                   const std::string& what);
std::uint64_t read_count(std::string_view text, std::uint64_t least, std::uint64_t most,
                         const Location& where, const std::string& what);

}  // namespace ktm::io
