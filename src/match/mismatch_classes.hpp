#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "expr/graph.hpp"
#include "ktm/core/people.hpp"

namespace ktm {

// A pair's mismatches at A, B and DR as one number: 9a + 3b + dr.
inline constexpr std::size_t mismatch_class_count = 27;
inline constexpr std::array<std::uint8_t, locus_count> mismatch_class_weights{9, 3, 1};

// By locus, then class.
inline constexpr auto mismatches_by_class = [] {
  std::array<std::array<double, mismatch_class_count>, locus_count> table{};
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    for (std::size_t i = 0; i < mismatch_class_count; ++i) {
      const std::size_t count = i / mismatch_class_weights[locus] % 3;
      table[locus][i] = static_cast<double>(count);
    }
  }
  return table;
}();

// The classes with a mismatch, merged where some expressions cannot tell them apart.
struct MismatchKinds {
  MismatchKinds() = default;
  MismatchKinds(const expr::Graph& graph, std::span<const expr::NodeId> roots);

  std::array<std::uint8_t, mismatch_class_count> of_class{};
  std::vector<std::uint8_t> examples;     // a class of each kind
  std::vector<std::uint32_t> class_bits;  // of each kind
};

}  // namespace ktm
