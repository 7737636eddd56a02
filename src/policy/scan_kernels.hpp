#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/simd.hpp"
#include "expr/column_kernels.hpp"
#include "policy/waitlist.hpp"

namespace ktm {

// A pair's mismatches at A, B and DR as one number: 9a + 3b + dr.
inline constexpr std::size_t mismatch_class_count = 27;
inline constexpr std::array<std::uint8_t, locus_count> mismatch_class_weights{9, 3, 1};

// Where a candidate stands in a match run, before ties are broken.
struct Score {
  double precedence = 0;
  double points = 0;
};

// The loops over a queue's columns, for one set of vector instructions.
struct ScanKernels {
  // The mismatch class of `count` slots from `first`, rounded up to a whole word of slots.
  void (*classify)(const Queue& queue, const Hla& donor, std::size_t first, std::size_t count,
                   std::uint8_t* classes);

  // Appends the occupied slots that have no mismatch.
  void (*find_zero_mismatches)(const Queue& queue, const Hla& donor, std::vector<Slot>& slots);

  // The first row from `row` on whose score is not below the bar, or is no number; else `rows`.
  std::size_t (*next_contender)(expr::Operand precedence, expr::Operand points, Score bar,
                                std::size_t row, std::size_t rows);
};

ScanKernels scan_kernels(const Simd& simd);

}  // namespace ktm
