#include "numerics/symmetric_system.hpp"

// Eigen's blocked products follow the sizes of the processor's caches, and so would the rounding
// and a search that builds on it. LDLT is not blocked, nor is its solution for one vector.
#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace ktm::analysis {

std::vector<double> solve_symmetric(std::size_t size, const std::vector<double>& matrix,
                                    std::vector<double> right_sides) {
  const auto count = static_cast<Eigen::Index>(size);
  const Eigen::LDLT<Eigen::MatrixXd> factor(
      Eigen::Map<const Eigen::MatrixXd>(matrix.data(), count, count));
  for (std::size_t start = 0; start < right_sides.size(); start += size) {
    Eigen::Map<Eigen::VectorXd> place(&right_sides[start], count);
    const Eigen::VectorXd solution = factor.solve(place);
    place = solution;
  }
  return right_sides;
}

}  // namespace ktm::analysis
