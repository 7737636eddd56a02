#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "core/simd.hpp"
#include "expr/column_kernels.hpp"
#include "match/mismatch_classes.hpp"
#include "match/waitlist.hpp"

namespace ktm {

// Where a candidate stands in a match run, before ties are broken.
struct Score {
  double precedence = 0;
  double points = 0;
};

inline constexpr auto is_better = [](Score a, Score b) {
  return a.precedence != b.precedence ? a.precedence < b.precedence : a.points > b.points;
};

// The loops over a queue's columns, for one set of vector instructions.
struct ScanKernels {
  // The mismatch class of `count` slots from `first`, rounded up to a whole word of slots.
  void (*classify)(const Queue& queue, const Hla& donor, std::size_t first, std::size_t count,
                   std::uint8_t* classes);

  // The same of some slots that are listed.
  void (*classify_listed)(const Queue& queue, const Hla& donor, std::span<const Slot> slots,
                          std::uint8_t* classes);

  // Appends the occupied slots that have no mismatch.
  void (*find_zero_mismatches)(const Queue& queue, const Hla& donor, std::vector<Slot>& slots);

  // For each word of slots, how many slots before it are occupied.
  void (*count_occupied)(const Queue& queue, std::vector<std::uint32_t>& before);

  // The first row from `row` on whose score is not below the bar, or is no number; else `rows`.
  std::size_t (*next_contender)(expr::Operand precedence, expr::Operand points, Score bar,
                                std::size_t row, std::size_t rows);
};

ScanKernels scan_kernels(const Simd& simd);

}  // namespace ktm
