#include "numerics/bounded_quadratic.hpp"

#include <doctest/doctest.h>

#include <cstddef>
#include <random>
#include <vector>

namespace ktm {

// For a convex function, these conditions of Karush, Kuhn and Tucker hold at the least point alone.
TEST_CASE("no move within the bounds lowers a quadratic from its least point") {
  std::mt19937_64 random(1);
  std::uniform_real_distribution<double> signed_unit(-1, 1);
  std::size_t held = 0;
  for (std::size_t problem = 0; problem < 200; ++problem) {
    const std::size_t size = 1 + problem % 8;
    std::vector<double> matrix(size * size);
    std::vector<double> gradient(size);
    for (std::size_t term = 0; term <= size; ++term) {
      std::vector<double> row(size);
      for (double& slope : row) slope = signed_unit(random);
      for (std::size_t i = 0; i < matrix.size(); ++i) matrix[i] += row[i / size] * row[i % size];
    }
    for (double& slope : gradient) slope = signed_unit(random);
    const std::vector<double> least(size, problem % 3 == 0 ? 0 : -0.5);
    const std::vector<double> most(size, 1);
    const std::vector<double> x = analysis::minimize_quadratic(matrix, gradient, least, most);
    for (std::size_t i = 0; i < size; ++i) {
      double slope = gradient[i];
      for (std::size_t j = 0; j < size; ++j) slope += matrix[i * size + j] * x[j];
      constexpr double rounding = 1e-9;
      CHECK((least[i] <= x[i] && x[i] <= most[i]));
      CHECK((slope < rounding || x[i] < least[i] + rounding));
      CHECK((slope > -rounding || x[i] > most[i] - rounding));
      held += slope > rounding || slope < -rounding ? 1 : 0;
    }
  }
  CHECK(held > 100);
}

}  // namespace ktm
