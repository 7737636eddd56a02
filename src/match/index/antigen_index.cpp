#include "match/index/antigen_index.hpp"

#include <algorithm>
#include <utility>

namespace ktm {

OpenClasses::OpenClasses(std::uint32_t class_bits) {
  // By the mismatches at B and at DR, how many counts at A are open, from there on.
  std::array<std::array<std::uint8_t, 4>, 4> open{};
  for (std::uint8_t b = 3; b-- > 0;) {
    for (std::uint8_t dr = 3; dr-- > 0;) {
      const std::uint8_t covered = std::max(open[b + 1][dr], open[b][dr + 1]);
      std::uint8_t counts = 3;
      while (counts > covered && (class_bits >> (9 * (counts - 1) + 3 * b + dr) & 1U) == 0)
        --counts;
      open[b][dr] = counts;
      if (counts > covered) limits_[count_++] = {static_cast<std::uint8_t>(counts - 1), b, dr};
    }
  }
}

void AntigenIndex::build(const Queue& queue, std::span<const Slot> slots, bool reads_antigens) {
  words_ = round_up(slots.size(), slots_per_word) / slots_per_word;
  first_rows_.fill(everybody + 1);
  for (std::size_t locus = 0; locus < locus_count && reads_antigens; ++locus) {
    first_rows_[locus + 1] = first_rows_[locus] + queue.highest_antigens[locus] + 1;
  }
  bits_.resize(first_rows_.back() * words_ + vector_doubles);
  std::fill_n(bits_.data() + nobody * words_, words_, 0);
  std::fill_n(bits_.data() + everybody * words_, words_, ~std::uint64_t{0});
  const std::size_t stride = words_;
  for (std::size_t locus = 0; locus < locus_count && reads_antigens; ++locus) {
    const Antigen* const ones = queue.antigens[2 * locus].data();
    const Antigen* const others = queue.antigens[2 * locus + 1].data();
    const std::size_t antigens = first_rows_[locus + 1] - first_rows_[locus];
    std::array<std::uint64_t, 256> having{};
    std::uint64_t* const rows = bits_.data() + first_rows_[locus] * stride;
    for (std::size_t word = 0; word < stride; ++word) {
      // Gathered here first, since the rows lie far apart.
      const std::size_t first = word * slots_per_word;
      std::uint64_t bit = 1;
      for (const Slot slot : slots.subspan(first, std::min(slots_per_word, slots.size() - first))) {
        having[ones[slot]] |= bit;
        having[others[slot]] |= bit;
        bit <<= 1U;
      }
      for (std::size_t antigen = 0; antigen < antigens; ++antigen)
        rows[antigen * stride + word] = std::exchange(having[antigen], 0);
    }
  }
}

// A homozygous donor's second antigen is no mismatch to anybody.
void AntigenIndex::set_donor(const Hla& donor) {
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const auto row_of = [&](Antigen antigen) {
      const std::size_t row = first_rows_[locus] + antigen;
      return row < first_rows_[locus + 1] ? row : nobody;
    };
    const auto [first, second] = donor[locus];
    donor_[2 * locus] = bits_.data() + row_of(first) * words_;
    donor_[2 * locus + 1] = bits_.data() + (second == first ? everybody : row_of(second)) * words_;
  }
}

}  // namespace ktm
