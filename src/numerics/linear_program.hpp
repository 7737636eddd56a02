#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <vector>

class ClpSimplex;

namespace ktm::analysis {

// Maximises a linear function less a weighted sum of squares, under linear constraints, with Clp.
// Its tolerances are absolute, so values should be between about 0.01 and 10,000.
class LinearProgram {
 public:
  static constexpr double unlimited = std::numeric_limits<double>::max();

  struct Term {
    std::size_t variable = 0;
    double coefficient = 0;
  };

  LinearProgram();
  LinearProgram(const LinearProgram&) = delete;
  LinearProgram(LinearProgram&&) = delete;
  LinearProgram& operator=(const LinearProgram&) = delete;
  LinearProgram& operator=(LinearProgram&&) = delete;
  ~LinearProgram();

  // Both count from 0.
  std::size_t add_variable(double gain, double low = 0);
  std::size_t add_constraint(const std::vector<Term>& terms, double low, double high);

  // Takes weight × the square of this sum off the objective.
  void subtract_square(std::vector<Term> terms, double weight);
  // After a solution: new coefficients for one of those sums. The next starts from it.
  void change_square(std::size_t square, const std::vector<Term>& terms);

  // False if the objective has no bound. The constraints must be feasible. The tolerance is about
  // how far each square may be taken too low.
  bool solve(double tolerance = 1e-6);

  double value(std::size_t variable) const;
  // What the objective gains as the constraint's limit rises.
  double price(std::size_t constraint) const;

 private:
  struct Square {
    std::size_t root = 0;
    std::size_t estimate = 0;
    std::size_t constraint = 0;  // that makes the root the sum
  };

  void hand_over_constraints();
  bool add_tangents(double tolerance);

  std::unique_ptr<ClpSimplex> solver_;
  std::vector<double> costs_;
  std::vector<double> lows_;
  std::vector<Square> squares_;

  // The constraints that the solver has not seen yet.
  std::vector<int> starts_{0};
  std::vector<int> columns_;
  std::vector<double> coefficients_;
  std::vector<double> row_lows_;
  std::vector<double> row_highs_;
};

}  // namespace ktm::analysis
