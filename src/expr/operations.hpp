#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <stdexcept>
#include <vector>

namespace ktm::expr {

// Conditions are 0, 1 or NaN. A NaN passes through every operation that reads it, comparisons
// included, so a fault surfaces in the score and cannot pass for "false".
enum class Op : std::uint8_t {
  constant,
  input,
  add,
  subtract,
  multiply,
  divide,
  power,
  min,
  max,
  less,
  less_equal,
  equal,
  both,
  either,
  abs,
  floor,
  log,
  exp,
  select,
  gather,
  lookup,
  step,
  linear,
};

// lookup has values only, step has one value more than breaks, and linear as many.
struct Table {
  std::vector<double> breaks;
  std::vector<double> values;
  std::uint32_t tag = 0;  // lets the caller recognise it in a graph
  bool operator==(const Table&) const = default;
};

inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

inline double unless_nan(double a, double b, double result) {
  return std::isunordered(a, b) ? not_a_number : result;
}

// Without branches on x, which would be mispredicted.
inline std::size_t count_at_most(const std::vector<double>& sorted, double x) {
  constexpr std::size_t short_list = 16;
  std::size_t count = 0;
  if (sorted.size() > short_list) {
    for (std::size_t left = sorted.size(); left > 1; left -= left / 2)
      count += static_cast<std::size_t>(sorted[count + left / 2 - 1] <= x) * (left / 2);
    return count + (sorted[count] <= x ? 1 : 0);
  }
  for (const double value : sorted) count += value <= x ? 1 : 0;
  return count;
}

// The one scalar meaning of each operation. The vector kernels must match it bit for bit.
inline double apply(Op op, double a, double b, double c) {
  switch (op) {
    case Op::add: return a + b;
    case Op::subtract: return a - b;
    case Op::multiply: return a * b;
    case Op::divide: return a / b;
    case Op::power: return unless_nan(a, b, std::pow(a, b));
    case Op::min: return unless_nan(a, b, b < a ? b : a);
    case Op::max: return unless_nan(a, b, a < b ? b : a);
    case Op::less: return unless_nan(a, b, a < b ? 1 : 0);
    case Op::less_equal: return unless_nan(a, b, a <= b ? 1 : 0);
    case Op::equal: return unless_nan(a, b, a == b ? 1 : 0);
    case Op::both: return a == 0 || b == 0 ? 0 : a * b;
    case Op::either: return a == 1 || b == 1 ? 1 : a + b;
    case Op::abs: return std::abs(a);
    case Op::floor: return std::floor(a);
    case Op::log: return std::log(a);
    case Op::exp: return std::exp(a);
    case Op::select: return unless_nan(a, a, a == 0 ? c : b);
    default: throw std::logic_error("not an arithmetic operation");
  }
}

// The meaning of lookup and gather: NaN unless x is the index of an entry.
inline double entry_at(double x, std::span<const double> entries) {
  if (!(x >= 0 && x < static_cast<double>(entries.size()))) return not_a_number;
  const auto index = static_cast<std::int64_t>(x);
  return static_cast<double>(index) == x ? entries[index] : not_a_number;
}

inline double apply(Op op, double x, const Table& table) {
  const std::vector<double>& breaks = table.breaks;
  const std::vector<double>& values = table.values;
  if (std::isnan(x)) return not_a_number;
  if (op == Op::lookup) return entry_at(x, values);
  const std::size_t above = count_at_most(breaks, x);
  if (op == Op::step) return values[above];
  if (above == 0) return values.front();
  if (above == breaks.size()) return values.back();
  const std::size_t below = above - 1;
  return values[below] +
         (values[above] - values[below]) * ((x - breaks[below]) / (breaks[above] - breaks[below]));
}

}  // namespace ktm::expr
