#include "results/inequity.hpp"

#include <algorithm>
#include <limits>

namespace ktm {

double sum_of_squared_differences(std::span<const double> values) {
  if (values.empty()) return std::numeric_limits<double>::quiet_NaN();
  double sum = 0;
  for (const double a : values) {
    for (const double b : values) sum += (a - b) * (a - b);
  }
  return sum;
}

double largest_gap(std::span<const double> values) {
  if (values.empty()) return std::numeric_limits<double>::quiet_NaN();
  const auto [least, most] = std::ranges::minmax(values);
  return most - least;
}

}  // namespace ktm
