#include "numerics/numerics.hpp"

#include <algorithm>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <boost/math/tools/roots.hpp>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace ktm::analysis {

double solve_rising(const Function& function, double target, double guess) {
  if (function(0) >= target) return 0;
  double high = guess;
  while (function(high) < target) {
    high *= 2;
    if (!std::isfinite(high)) throw std::logic_error("a rising function never reaches its target");
  }
  // Bisection, as some of the functions have corners.
  const auto [from, to] =
      boost::math::tools::bisect([&](double x) { return function(x) - target; }, 0.0, high,
                                 boost::math::tools::eps_tolerance<double>());
  return std::midpoint(from, to);
}

double integrate_outwards(const Function& function, double first_width, double end,
                          const std::function<bool(double)>& negligible) {
  using Rule = boost::math::quadrature::gauss_kronrod<double, 31>;
  constexpr unsigned deepest_split = 8;
  constexpr double tolerance = 1e-11;
  double sum = 0;
  double from = 0;
  while (from < end && !negligible(from)) {
    const double width = std::min(std::max(first_width, from), end - from);
    // On the unit interval, because Boost 1.74 does not scale its error estimate with the width.
    const auto piece = [&](double part) { return function(from + part * width); };
    sum += width * Rule::integrate(piece, 0.0, 1.0, deepest_split, tolerance);
    from = width == end - from ? end : from + width;
  }
  return sum;
}

}  // namespace ktm::analysis
