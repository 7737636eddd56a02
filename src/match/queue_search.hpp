#pragma once

#include "match/best_matches.hpp"
#include "match/match_request.hpp"
#include "match/scorer.hpp"

namespace ktm {

// Shows a BestMatches the candidates of one queue, for one donor, with their exact scores.
class QueueSearch {
 public:
  QueueSearch(const CompiledPolicy& policy, const Simd& simd);

  // Each of the calls below holds to these, which must last, until the list changes.
  void start(const MatchRequest& request);
  void aim(const Queue& queue);

  void show(std::span<const Slot> slots, BestMatches& best);
  void show_all(BestMatches& best);

 private:
  void show_rows(const Rows& rows, BestMatches& best);

  ScanKernels kernels_;
  RunInputs inputs_;
  Scorer scorer_;
  const Queue* queue_ = nullptr;
  const MatchRequest* request_ = nullptr;
};

}  // namespace ktm
