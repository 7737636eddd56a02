#pragma once

#include <functional>
#include <vector>

namespace ktm::test {

// Seeded checks are set so that a correct program would fail any one of them once in 10,000 seeds.
inline constexpr double significance = 1e-4;
inline constexpr double z_limit = 3.89;

// The p-value of Pearson's test. Cells that expect fewer than 5 are pooled.
double chi_squared_p(const std::vector<double>& observed, const std::vector<double>& expected,
                     int constraints = 1);

// The asymptotic p-value of the Kolmogorov-Smirnov test.
double kolmogorov_smirnov_p(std::vector<double> sample, const std::function<double(double)>& cdf);

double exponential_cdf(double x);
double normal_cdf(double x);

}  // namespace ktm::test
