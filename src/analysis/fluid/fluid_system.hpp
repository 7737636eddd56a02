#pragma once

#include <Eigen/SparseCore>
#include <vector>

#include "numerics/linear_algebra.hpp"

namespace ktm::analysis {

using SparseMatrix = Eigen::SparseMatrix<double>;

// dx/dt = inflow − A x, with A = (I − P)'M (Zenios 1996, equation 5.13). Rates are per year.
// Transplants are part of the inflow. Without them nobody returns to a class, so A is triangular,
// and nothing here needs its eigenvalues to differ.
class FluidSystem {
 public:
  // It must lead to a later class.
  struct Flow {
    Index from = 0;
    Index to = 0;
    double rate = 0;
  };

  FluidSystem() = default;
  // Every class needs a way out: an exit from the system, or a flow.
  FluidSystem(const Vector& exit_rates, const std::vector<Flow>& flows);

  const SparseMatrix& matrix() const { return matrix_; }

  // Equation 5.17.
  Vector fixed_point(Vector inflow) const;

  // The state after some time with a constant inflow (5.82).
  Vector advance(Vector state, const Vector& inflow, double years) const;

  // The reward that one member of each class collects until leaving, at these yearly rates (5.93).
  Vector lifetime_value(Vector reward) const;

  // Neighbouring columns of the X that solves A'X + XA = Q, from the same columns of Q. No flow may
  // leave their classes. X is the Q(0;∞) of equation 5.89.
  Matrix lyapunov_columns(Index first, Matrix columns) const;

 private:
  SparseMatrix matrix_;
  double fastest_rate_ = 0;
};

}  // namespace ktm::analysis
