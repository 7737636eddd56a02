#pragma once

#include <functional>
#include <limits>

// Boost.Math behind plain functions, so that it is compiled once.
namespace ktm::analysis {

inline constexpr double forever = std::numeric_limits<double>::infinity();

using Function = std::function<double(double)>;

// Where a continuous function that never falls reaches the target, to full precision; 0 if it
// starts at or above it. The search begins at `guess`, which is positive.
double solve_rising(const Function& function, double target, double guess);

// The integral of a smooth function from 0 to `end`, which may be infinite. It goes out in pieces
// that double from `first_width`, and stops at the first point that `negligible` accepts.
double integrate_outwards(const Function& function, double first_width, double end,
                          const std::function<bool(double)>& negligible);

}  // namespace ktm::analysis
