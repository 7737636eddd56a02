#pragma once

#include <span>

namespace ktm {

// Both take one value for each group, and are NaN when there is none.

// The squared differences summed over all ordered pairs (Zenios 1996, equations 4.69 to 4.71).
double sum_of_squared_differences(std::span<const double> values);

double largest_gap(std::span<const double> values);

}  // namespace ktm
