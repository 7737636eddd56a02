#include "support/statistics.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

namespace ktm::test {

double chi_squared_p(const std::vector<double>& observed, const std::vector<double>& expected,
                     int constraints) {
  double statistic = 0;
  double cells = 0;
  double rare_observed = 0;
  double rare_expected = 0;
  const auto add = [&](double seen, double due) {
    statistic += (seen - due) * (seen - due) / due;
    ++cells;
  };
  for (std::size_t i = 0; i < observed.size(); ++i) {
    if (expected[i] == 0 && observed[i] > 0) return 0;
    if (expected[i] >= 5) {
      add(observed[i], expected[i]);
    } else {
      rare_observed += observed[i];
      rare_expected += expected[i];
    }
  }
  if (rare_expected >= 1) add(rare_observed, rare_expected);
  return boost::math::gamma_q((cells - constraints) / 2, statistic / 2);
}

double kolmogorov_smirnov_p(std::vector<double> sample, const std::function<double(double)>& cdf) {
  std::ranges::sort(sample);
  const auto n = static_cast<double>(sample.size());
  double distance = 0;
  for (double below = 0; const double x : sample) {
    distance = std::max({distance, cdf(x) - below / n, (below + 1) / n - cdf(x)});
    ++below;
  }
  double p = 0;
  for (int k = 1; k <= 100; ++k)
    p += (k % 2 == 1 ? 2 : -2) * std::exp(-2.0 * k * k * n * distance * distance);
  return p;
}

double exponential_cdf(double x) { return -std::expm1(-x); }

double normal_cdf(double x) { return std::erfc(-x / std::sqrt(2.0)) / 2; }

}  // namespace ktm::test
