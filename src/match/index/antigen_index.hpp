#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "match/index/antigen_kernels.hpp"
#include "match/waitlist.hpp"

namespace ktm {

// Some classes of mismatches, with every class that has no more at any locus than one of them.
class OpenClasses {
 public:
  OpenClasses() = default;
  explicit OpenClasses(std::uint32_t class_bits);

  // The most mismatches at each locus, of the classes that no other one covers.
  std::span<const MismatchLimits> limits() const { return {limits_.data(), count_}; }

 private:
  std::array<MismatchLimits, 9> limits_{};
  std::size_t count_ = 0;
};

// For each antigen, a bit for each of some candidates, which says who has it. A donor's six then
// give the mismatches of 64 candidates in a few instructions.
class AntigenIndex {
 public:
  explicit AntigenIndex(const Simd& simd) : find_within_(find_within_kernel(simd)) {}

  // Of these slots, in their order. If it does not read antigens, nobody has any.
  void build(const Queue& queue, std::span<const Slot> slots, bool reads_antigens);

  void set_donor(const Hla& donor);
  std::size_t words() const { return words_; }

  // The words from `first` to `end` that hold somebody within the limits, with only their bits.
  void find(std::span<const MismatchLimits> limits, std::size_t first, std::size_t end,
            std::vector<FoundWord>& found) const {
    found.clear();
    find_within_(donor_, limits, first, end, found);
  }

  std::size_t class_of(std::size_t word, unsigned bit) const {
    const auto count = [&](std::size_t locus) {
      return 2 - (donor_[2 * locus][word] >> bit & 1U) - (donor_[2 * locus + 1][word] >> bit & 1U);
    };
    return 9 * count(0) + 3 * count(1) + count(2);
  }

 private:
  // The rows of nobody and of everybody come before those of the antigens.
  static constexpr std::size_t nobody = 0;
  static constexpr std::size_t everybody = 1;

  FindWithin find_within_;
  std::size_t words_ = 0;
  std::array<std::size_t, locus_count + 1> first_rows_{};
  std::vector<std::uint64_t> bits_;  // by row, then word
  DonorRows donor_{};
};

}  // namespace ktm
