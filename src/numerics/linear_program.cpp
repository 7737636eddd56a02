#include "numerics/linear_program.hpp"

#include <fmt/format.h>

#include <coin/ClpSimplex.hpp>
#include <stdexcept>

namespace ktm::analysis {

LinearProgram::LinearProgram() : solver_(std::make_unique<ClpSimplex>()) {
  solver_->setLogLevel(0);
  // Scaling would stretch the tolerances, for the sake of coefficients too small to matter.
  solver_->scaling(0);
}

LinearProgram::~LinearProgram() = default;

std::size_t LinearProgram::add_variable(double gain, double low) {
  costs_.push_back(-gain);
  lows_.push_back(low);
  return costs_.size() - 1;
}

std::size_t LinearProgram::add_constraint(const std::vector<Term>& terms, double low, double high) {
  for (const Term& term : terms) {
    if (term.coefficient == 0) continue;
    columns_.push_back(static_cast<int>(term.variable));
    coefficients_.push_back(term.coefficient);
  }
  starts_.push_back(static_cast<int>(columns_.size()));
  row_lows_.push_back(low);
  row_highs_.push_back(high);
  return static_cast<std::size_t>(solver_->numberRows()) + row_lows_.size() - 1;
}

void LinearProgram::subtract_square(std::vector<Term> terms, double weight) {
  const std::size_t root = add_variable(0, -unlimited);
  terms.push_back({root, -1});
  squares_.push_back({root, add_variable(-weight), add_constraint(terms, 0, 0)});
}

void LinearProgram::change_square(std::size_t square, const std::vector<Term>& terms) {
  for (const Term& term : terms) {
    solver_->modifyCoefficient(static_cast<int>(squares_[square].constraint),
                               static_cast<int>(term.variable), term.coefficient);
  }
}

void LinearProgram::hand_over_constraints() {
  solver_->addRows(static_cast<int>(row_lows_.size()), row_lows_.data(), row_highs_.data(),
                   starts_.data(), columns_.data(), coefficients_.data());
  starts_ = {0};
  columns_.clear();
  coefficients_.clear();
  row_lows_.clear();
  row_highs_.clear();
}

// Kelley's cutting planes: a square is held up by its tangents, and gets another wherever the
// solution falls short of it. When none does, the solution is proved to be the best.
bool LinearProgram::add_tangents(double tolerance) {
  for (const Square& square : squares_) {
    const double root = value(square.root);
    if (root * root - value(square.estimate) <= tolerance * (1 + root * root / 1000)) continue;
    add_constraint({{square.estimate, 1}, {square.root, -2 * root}}, -root * root, unlimited);
  }
  return !row_lows_.empty();
}

bool LinearProgram::solve(double tolerance) {
  if (solver_->numberColumns() == 0) {
    const std::vector<int> no_entries(costs_.size() + 1);
    solver_->loadProblem(static_cast<int>(costs_.size()), 0, no_entries.data(), nullptr, nullptr,
                         lows_.data(), nullptr, costs_.data(), nullptr, nullptr);
    hand_over_constraints();
  }
  solver_->primal();
  if (solver_->isProvenDualInfeasible()) return false;
  constexpr int most_rounds = 500;
  for (int round = 0; round < most_rounds && solver_->isProvenOptimal(); ++round) {
    if (!add_tangents(tolerance)) return true;
    hand_over_constraints();
    solver_->dual();
    if (!solver_->isProvenOptimal()) solver_->primal();
  }
  throw std::runtime_error(fmt::format("Clp found no optimum (status {})", solver_->status()));
}

double LinearProgram::value(std::size_t variable) const {
  return solver_->getColSolution()[variable];
}

double LinearProgram::price(std::size_t constraint) const {
  return 0 - solver_->getRowPrice()[constraint];
}

}  // namespace ktm::analysis
