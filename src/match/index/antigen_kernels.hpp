#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "core/simd.hpp"
#include "ktm/core/people.hpp"

namespace ktm {

// The most mismatches at each locus.
using MismatchLimits = std::array<std::uint8_t, locus_count>;

// For each of a donor's antigens, a bit for each candidate to whom it is no mismatch. A row is
// readable for a whole vector past its end.
using DonorRows = std::array<const std::uint64_t*, 2 * locus_count>;

struct FoundWord {
  std::size_t index = 0;
  std::uint64_t bits = 0;
};

// Appends the words from `first` to `end` in which somebody is within one of the limits.
using FindWithin = void (*)(const DonorRows& rows, std::span<const MismatchLimits> limits,
                            std::size_t first, std::size_t end, std::vector<FoundWord>& found);
FindWithin find_within_kernel(const Simd& simd);

}  // namespace ktm
