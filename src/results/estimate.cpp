#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "ktm/results/results.hpp"
#include "results/moments.hpp"

namespace ktm {

Moments moments_of(std::span<const double> values) {
  constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
  Moments result{unknown, unknown, 0};
  // Sums are taken about the first value, so equal values have exactly their own mean.
  double first = 0;
  double sum = 0;
  for (const double value : values) {
    if (std::isnan(value)) continue;
    if (result.n++ == 0) first = value;
    sum += value - first;
  }
  if (result.n == 0) return result;
  const auto n = static_cast<double>(result.n);
  result.mean = first + sum / n;
  if (result.n == 1) return result;

  double squares = 0;
  for (const double value : values) {
    if (!std::isnan(value)) squares += (value - result.mean) * (value - result.mean);
  }
  result.se = std::sqrt(squares / (n - 1) / n);
  return result;
}

std::vector<double> plus_multiple(std::span<const double> values, double factor,
                                  std::span<const double> others) {
  if (values.size() != others.size()) {
    throw std::invalid_argument("a paired difference needs the same replicates on both sides");
  }
  std::vector<double> sums(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) sums[i] = values[i] + factor * others[i];
  return sums;
}

Estimate estimate(std::span<const double> values, double confidence) {
  const auto [mean, se, n] = moments_of(values);
  if (n < 2) return {mean, se, se, se, n};
  const boost::math::students_t distribution(static_cast<double>(n - 1));
  const double half_width = se * quantile(distribution, (1 + confidence) / 2);
  return {mean, se, mean - half_width, mean + half_width, n};
}

Estimate estimate_difference(std::span<const double> values, std::span<const double> baseline,
                             double confidence) {
  return estimate(plus_multiple(values, -1, baseline), confidence);
}

}  // namespace ktm
