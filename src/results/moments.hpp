#pragma once

#include <cstddef>
#include <span>
#include <vector>

namespace ktm {

// An Estimate without its interval, whose quantile takes longer than all the rest.
struct Moments {
  double mean = 0;
  double se = 0;
  std::size_t n = 0;
};

// Leaves out missing (NaN) values. What is undefined is NaN.
Moments moments_of(std::span<const double> values);

// values[i] + factor * others[i], for each replicate.
std::vector<double> plus_multiple(std::span<const double> values, double factor,
                                  std::span<const double> others);

}  // namespace ktm
