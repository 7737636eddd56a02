#include "numerics/bounded_quadratic.hpp"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <utility>

#include "numerics/symmetric_system.hpp"

namespace ktm::analysis {
namespace {

std::vector<double> gradient_at(const std::vector<double>& x, const std::vector<double>& matrix,
                                std::vector<double> gradient) {
  for (std::size_t i = 0; i < matrix.size(); ++i)
    gradient[i / x.size()] += matrix[i] * x[i % x.size()];
  return gradient;
}

// The step to the least value with the held variables where they are.
std::vector<double> step_of_the_free(std::vector<double> matrix, std::vector<double> gradient,
                                     const std::vector<int>& held) {
  const std::size_t size = held.size();
  for (std::size_t i = 0; i < size; ++i) {
    gradient[i] = held[i] == 0 ? -gradient[i] : 0;
    for (std::size_t j = 0; j < size; ++j) {
      if (i != j && (held[i] != 0 || held[j] != 0)) matrix[i * size + j] = 0;
    }
  }
  return solve_symmetric(size, matrix, std::move(gradient));
}

}  // namespace

// An active-set method, which is exact however badly the variables are scaled.
std::vector<double> minimize_quadratic(const std::vector<double>& matrix,
                                       const std::vector<double>& gradient,
                                       const std::vector<double>& least,
                                       const std::vector<double>& most) {
  const std::size_t size = gradient.size();
  std::vector<double> x(size);
  std::vector<int> held(size);  // -1 at the least, and 1 at the most
  // Only rounding could make it go round in a circle.
  for (std::size_t pass = 0; pass < 10 * size; ++pass) {
    const std::vector<double> step =
        step_of_the_free(matrix, gradient_at(x, matrix, gradient), held);
    double share = 1;
    std::optional<std::size_t> blocked;
    for (std::size_t i = 0; i < size; ++i) {
      const double reached = std::clamp(x[i] + share * step[i], least[i], most[i]);
      if (step[i] == 0 || reached == x[i] + share * step[i]) continue;
      share = (reached - x[i]) / step[i];
      blocked = i;
    }
    for (std::size_t i = 0; i < size; ++i)
      x[i] = std::clamp(x[i] + share * step[i], least[i], most[i]);
    if (blocked) {
      held[*blocked] = step[*blocked] < 0 ? -1 : 1;
      continue;
    }
    std::vector<double> inward_pulls = gradient_at(x, matrix, gradient);
    for (std::size_t i = 0; i < size; ++i) inward_pulls[i] *= held[i];
    const auto strongest = std::ranges::max_element(inward_pulls);
    if (*strongest <= 0) break;
    held[strongest - inward_pulls.begin()] = 0;
  }
  return x;
}

}  // namespace ktm::analysis
