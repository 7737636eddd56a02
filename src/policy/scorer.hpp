#pragma once

#include <optional>
#include <span>
#include <vector>

#include "expr/column_program.hpp"
#include "policy/positions.hpp"

namespace ktm {

// Up to a block of one queue's slots, rising: those listed, or else `count` in a row from `first`.
struct Rows {
  std::size_t first = 0;
  std::size_t count = 0;
  const Slot* listed = nullptr;

  std::size_t slot(std::size_t row) const { return listed != nullptr ? listed[row] : first + row; }
};

// Works out a policy's exact scores for one donor, a block of candidates at a time. What depends
// on the candidate alone comes from the list, and what depends on the donor and the mismatches
// alone from a table, so the loop over pairs does only the rest.
class Scorer {
 public:
  Scorer(const CompiledPolicy& policy, const Simd& simd);

  void set_donor(const Donor& donor, double month);

  // After set_donor. The queue must not change until the last call of score.
  void set_queue(const Queue& queue);

  void score(const Rows& rows);
  expr::Operand precedence() const { return pairs_.result(policy_->precedence); }
  expr::Operand points() const { return pairs_.result(policy_->points); }
  Score result(std::size_t row) const {
    return {pairs_.result(policy_->precedence, row), pairs_.result(policy_->points, row)};
  }

  // Why this slot's score is not a number.
  UserError undefined_score(std::size_t slot) const;

 private:
  void load_stored(const Rows& rows);
  void load_tabulated(const Rows& rows);
  void load_positions(const Rows& rows, double* positions) const;

  const CompiledPolicy* policy_;
  ScanKernels kernels_;
  expr::ColumnProgram pairs_;
  std::vector<expr::NodeId> tabulated_;
  expr::ColumnProgram tables_;
  std::optional<expr::NodeId> position_;

  Donor donor_;
  Inputs inputs_;
  const Queue* queue_ = nullptr;
  Positions positions_;
};

}  // namespace ktm
