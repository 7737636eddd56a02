#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "expr/column_program.hpp"
#include "match/positions.hpp"
#include "match/run_inputs.hpp"

namespace ktm {

// Up to a block of one queue's slots: those listed, or else `count` in a row from `first`.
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
  // For a caller who knows the precedence already, the points alone cost much less.
  enum class Part : std::uint8_t { all, points };
  Scorer(const CompiledPolicy& policy, const Simd& simd, Part part = Part::all);

  // The donor, the inputs and the queue must not change until the last call of score.
  void set_donor(const Donor& donor, const RunInputs& inputs);
  void set_queue(const Queue& queue);  // after the inputs' own set_queue

  void score(const Rows& rows);
  expr::Operand precedence() const { return pairs_.result(precedence_); }
  expr::Operand points() const { return pairs_.result(policy_->points); }
  Score result(std::size_t row) const {
    return {pairs_.result(precedence_, row), pairs_.result(policy_->points, row)};
  }

  // Throws a UserError that says why, if this slot's score is not a number.
  void require_number(Score score, std::size_t slot) const {
    if (std::isnan(score.precedence) || !std::isfinite(score.points)) throw undefined_score(slot);
  }

 private:
  UserError undefined_score(std::size_t slot) const;
  void load_stored(const Rows& rows);
  void load_tabulated(const Rows& rows);
  void load_positions(const Rows& rows, double* positions) const;

  const CompiledPolicy* policy_;
  expr::NodeId precedence_;
  ScanKernels kernels_;
  expr::ColumnProgram pairs_;
  std::vector<expr::NodeId> tabulated_;
  expr::ColumnProgram tables_;
  std::optional<expr::NodeId> position_;
  std::optional<expr::NodeId> distance_;
  std::optional<expr::NodeId> centre_;
  std::vector<std::size_t> stored_;  // the columns that are read

  const Donor* donor_ = nullptr;
  Hla donor_hla_{};  // as CompiledPolicy::matched
  const RunInputs* inputs_ = nullptr;
  const Queue* queue_ = nullptr;
  Positions positions_;
};

}  // namespace ktm
