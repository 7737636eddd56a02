#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "ktm/core/people.hpp"

namespace ktm {

// Answers in one look-up whether a donor can have a zero-mismatch candidate of its blood type. A
// candidate matches at most 27 donor types, three at each locus, and is counted under the hash of
// each. A collision only costs a scan that finds nobody.
class ZeroMismatchFilter {
 public:
  void add(const Candidate& candidate) { count(candidate, 1); }
  void remove(const Candidate& candidate) { count(candidate, -1); }

  bool may_match(const Donor& donor) const {
    std::uint32_t hash = hash_of(donor.blood_type);
    for (std::size_t locus = 0; locus < locus_count; ++locus) {
      hash += hash_of(locus, donor.hla[locus][0], donor.hla[locus][1]);
    }
    return counts_[hash >> shift] != 0;
  }

 private:
  static constexpr unsigned shift = 14;
  static constexpr std::uint8_t full = 255;  // a full counter has lost count, and stays full

  static std::uint32_t hash_of(BloodType type) {
    return static_cast<std::uint32_t>(type) * 0x27D4EB2FU;
  }

  // The same for either order of the antigens.
  static std::uint32_t hash_of(std::size_t locus, std::uint32_t first, std::uint32_t second) {
    constexpr std::array<std::uint32_t, locus_count> multipliers{0x9E3779B1U, 0x85EBCA77U,
                                                                 0xC2B2AE3DU};
    return (std::min(first, second) << 8U | std::max(first, second)) * multipliers[locus];
  }

  void count(const Candidate& candidate, int change) {
    std::array<std::array<std::uint32_t, 3>, locus_count> matched{};
    for (std::size_t locus = 0; locus < locus_count; ++locus) {
      const auto [first, second] = candidate.hla[locus];
      matched[locus] = {hash_of(locus, first, first), hash_of(locus, first, second),
                        hash_of(locus, second, second)};
    }
    std::uint8_t* const counts = counts_.data();
    const std::uint32_t blood = hash_of(candidate.blood_type);
    for (const std::uint32_t a : matched[0]) {
      for (const std::uint32_t b : matched[1]) {
        for (const std::uint32_t dr : matched[2]) {
          std::uint8_t& counter = counts[(blood + a + b + dr) >> shift];
          if (counter != full) counter = static_cast<std::uint8_t>(counter + change);
        }
      }
    }
  }

  std::vector<std::uint8_t> counts_ = std::vector<std::uint8_t>(std::size_t{1} << (32 - shift));
};

}  // namespace ktm
