#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "ktm/expr/source.hpp"

namespace ktm::expr {

inline constexpr std::size_t max_expression_length = 10'000;
inline constexpr int max_expression_depth = 200;

// An expression as written. An operator is a call whose name is its symbol or word.
struct Syntax {
  enum class Kind : std::uint8_t { number, label, name, call, list };

  Kind kind = Kind::number;
  std::size_t offset = 0;  // in the source's text
  std::string text;
  double number = 0;
  std::vector<Syntax> arguments;
  int depth = 1;
};

Syntax parse(const Source& source);

// Whether an expression could use this word as a name.
bool is_name(std::string_view word);

// An error that points at a place in the expression.
UserError error_at(const Source& source, std::size_t offset, const std::string& message);

}  // namespace ktm::expr
