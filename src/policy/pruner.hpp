#pragma once

#include <vector>

#include "policy/queue_digest.hpp"

namespace ktm {

// Finds the few candidates of a long queue who could beat a given score, from a few bytes each.
//
// For one donor, it bounds the tier and the rest of the points for every cell and mismatch class.
// The score to beat then gives the level that each needs, and vector code compares that with the
// candidates' levels. Whoever is left out could not have changed the ranking.
class Pruner {
 public:
  Pruner(const CompiledPolicy& policy, const PolicyBounds& bounds, const Simd& simd);

  void start(std::size_t blood_type, const Queue& queue, const Donor& donor, double month);

  // With `strictly`, a candidate who at best ties with the bar is left out too.
  void set_bar(Score bar, bool strictly);

  // Appends the slots that may reach the bar, a word of slots at a time from `word`, until there
  // are `enough`. Returns the word to go on from.
  std::size_t collect(std::size_t word, std::size_t end_word, std::size_t enough,
                      std::vector<Slot>& slots) const;

 private:
  static constexpr std::size_t most_cells = LevelTest::entries;

  void bound_rest(std::size_t first_cell, std::size_t cells);
  std::uint8_t level_needed(std::size_t row, Score bar, bool strictly) const;
  void relax();

  const PolicyBounds* bounds_;
  ScanKernels kernels_;
  expr::ColumnProgram program_;
  std::vector<QueueDigest> digests_;  // by blood type
  std::vector<double> inputs_;
  std::size_t class_count_ = 1;  // 1 when mismatches do not matter

  const Queue* queue_ = nullptr;
  const QueueDigest* digest_ = nullptr;
  Hla donor_{};

  // By cell, then class.
  std::array<Score, most_cells * mismatch_class_count> best_{};
  std::array<std::uint8_t, most_cells * mismatch_class_count> needed_{};
  LevelTest test_;
  bool anybody_can_pass_ = false;
};

}  // namespace ktm
