#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "ktm/results/results.hpp"

namespace ktm {

Estimate estimate(std::span<const double> values, double confidence) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  Estimate result{missing, missing, missing, missing, 0};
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
  const double half_width =
      result.se * quantile(boost::math::students_t(n - 1), (1 + confidence) / 2);
  result.ci_low = result.mean - half_width;
  result.ci_high = result.mean + half_width;
  return result;
}

Estimate estimate_difference(std::span<const double> values, std::span<const double> baseline,
                             double confidence) {
  if (values.size() != baseline.size()) {
    throw std::invalid_argument("a paired difference needs the same replicates on both sides");
  }
  std::vector<double> differences(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) differences[i] = values[i] - baseline[i];
  return estimate(differences, confidence);
}

}  // namespace ktm
