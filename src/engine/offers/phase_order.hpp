#pragma once

#include <optional>
#include <vector>

#include "match/match_run.hpp"
#include "model/pair_evaluator.hpp"

namespace ktm {

// A candidate of the match run, with their place in it from 1.
struct Sequenced {
  Match match;
  std::size_t sequence_number = 0;
};

// The match run in the order of one phase, without the tiers that the phase leaves out. It ranks
// no more of the list than the order requires.
class PhaseOrder {
 public:
  PhaseOrder(const Waitlist& list, const Simd& simd)
      : list_(&list), simd_(simd), run_(list, simd) {}

  // As MatchRun::start.
  void start(const MatchRequest& request);

  // Goes back to the first candidate. The evaluator must have the request's donor.
  void rewind(const CompiledPhase& phase, PairEvaluator& evaluator);

  // Nothing past the last candidate.
  std::optional<Sequenced> next();

 private:
  struct Keyed {
    double key = 0;
    std::size_t rank = 0;
  };

  bool is_included(const Match& match) const;
  std::optional<Sequenced> peek();
  void sort_by_key(const Predictor& order, PairEvaluator& evaluator);
  void sort_leading_tiers();

  const Waitlist* list_;
  Simd simd_;
  MatchRun run_;
  std::optional<MatchRun> whole_run_;  // for those orders that need every candidate
  MatchRequest request_;
  bool run_has_started_ = false;

  const CompiledPhase* phase_ = nullptr;
  double last_precedence_ = 0;  // of those whom the phase includes

  // The phase's order merges two lists by points: `sorted_`, and the match run from `tail_` on.
  // The usual order has only the second, and an expression's order only the first.
  std::vector<Sequenced> sorted_;
  std::optional<std::size_t> tail_;
  std::size_t next_sorted_ = 0;
  std::size_t next_rank_ = 0;

  std::vector<Keyed> keyed_;
};

}  // namespace ktm
