#pragma once

#include <optional>
#include <vector>

#include "policy/scorer.hpp"

namespace ktm {

struct MatchRequest {
  Donor donor;
  double month = 0;
  BloodTypes blood_types;  // of the candidates who may receive
  bool zero_mismatch_only = false;
  std::size_t depth = 1;  // how many candidates the caller is likely to need
};

struct Match {
  Score score;
  const Candidate* candidate = nullptr;  // valid until the list changes
  Handle handle = 0;
};

// Ranks the list for one donor at a time. It selects the best few, and looks again, deeper, only
// when the caller asks past them.
class MatchRun {
 public:
  MatchRun(const Waitlist& list, const Simd& simd);

  // The list must not change between this and the last call of `at`.
  void start(const MatchRequest& request);

  // The candidate at a rank, counted from 0, or nothing past the last who may get an offer.
  // Throws UserError when a score is not a number.
  std::optional<Match> at(std::size_t rank);

 private:
  void select();
  void scan(const Queue& queue);
  void consider(const Queue& queue, const Rows& rows);
  void keep(const Match& match);
  Score bar() const;

  const Waitlist* list_;
  ScanKernels kernels_;
  Scorer scorer_;
  MatchRequest request_;
  std::vector<Match> best_;  // a heap with the worst on top during select, and in rank order after
  std::vector<Slot> slots_;
};

}  // namespace ktm
