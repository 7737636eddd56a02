#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "policy/pruner.hpp"
#include "policy/scorer.hpp"

namespace ktm {

struct MatchRequest {
  Donor donor;
  double month = 0;
  BloodTypes blood_types;  // of the candidates who may receive
  bool zero_mismatch_only = false;
  std::size_t depth = 1;             // how many candidates the caller is likely to need
  std::optional<std::uint8_t> race;  // if only one may receive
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
  // A shorter queue is scored in full, which costs less than keeping bounds on it.
  static constexpr std::size_t usual_shortest_pruned = 1024;

  MatchRun(const Waitlist& list, const Simd& simd,
           std::size_t shortest_pruned = usual_shortest_pruned);

  // The list must not change between this and the last call of `at`.
  void start(const MatchRequest& request);

  // The candidate at a rank, counted from 0, or nothing past the last who may get an offer.
  // Throws UserError when a score is not a number.
  std::optional<Match> at(std::size_t rank);

 private:
  void select();
  void scan(std::size_t blood_type);
  bool is_eligible(const Queue& queue, std::size_t slot) const;
  void add_head(const Queue& queue);
  void scan_pruned(const Queue& queue, std::size_t word, std::size_t end_word);
  void consider_slots(const Queue& queue);
  void consider_range(const Queue& queue, std::size_t first, std::size_t end);
  void consider(const Queue& queue, const Rows& rows);
  void keep(const Match& match);
  Score bar() const;

  const Waitlist* list_;
  ScanKernels kernels_;
  Scorer scorer_;
  std::unique_ptr<const PolicyBounds> bounds_;
  Pruner pruner_;
  std::size_t shortest_pruned_;
  std::array<std::size_t, blood_type_count> starts_{};  // the word at which to begin a pruned scan
  MatchRequest request_;
  std::vector<Match> best_;  // a heap with the worst on top during select, and in rank order after
  std::vector<Slot> slots_;
};

}  // namespace ktm
