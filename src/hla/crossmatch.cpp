#include "hla/crossmatch.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <utility>

#include "hla/antigen_codes.hpp"

namespace ktm {
namespace {

// Rows grow by whole blocks, which the compiler then handles with vector instructions.
constexpr std::size_t words_per_block = 8;

std::size_t words_for(std::size_t slots) {
  constexpr std::size_t slots_per_block = 64 * words_per_block;
  return (slots + slots_per_block - 1) / slots_per_block * words_per_block;
}

void set_slot_bit(std::vector<std::uint64_t>& bits, std::size_t slot) {
  if (slot / 64 >= bits.size()) bits.resize(words_for(slot + 1));
  bits[slot / 64] |= std::uint64_t{1} << (slot % 64);
}

template <typename Entry>
void keep_entries(std::vector<Entry>& by_slot, std::span<const std::uint32_t> slots) {
  std::size_t kept = 0;
  for (; kept < slots.size() && slots[kept] < by_slot.size(); ++kept)
    std::swap(by_slot[kept], by_slot[slots[kept]]);
  by_slot.resize(kept);
}

}  // namespace

AntibodyIndex::Bits& AntibodyIndex::row_for(AntigenCode code) {
  if (code >= row_numbers_.size()) row_numbers_.resize(code + 1U);
  if (row_numbers_[code] == 0) {
    rows_.emplace_back();
    row_numbers_[code] = static_cast<std::uint32_t>(rows_.size());
  }
  return rows_[row_numbers_[code] - 1];
}

void AntibodyIndex::set_antigens(std::size_t slot, const std::shared_ptr<const Details>& details) {
  if (slot >= sources_.size()) {
    if (!details) return;
    sources_.resize(slot + 1);
  }
  std::shared_ptr<const Details>& source = sources_[slot];
  if (source == details) return;
  for (const AntigenCode code : unacceptable_antigens(source.get()))
    row_for(code)[slot / 64] &= ~(std::uint64_t{1} << (slot % 64));
  source = details;
  for (const AntigenCode code : unacceptable_antigens(source.get()))
    set_slot_bit(row_for(code), slot);
}

void AntibodyIndex::set(std::size_t slot, const Candidate& candidate, double chance) {
  const bool has_some = !unacceptable_antigens(candidate.details.get()).empty();
  set_antigens(slot, has_some ? candidate.details : nullptr);
  if (has_known_antibodies(candidate)) chance = 0;
  if (slot >= chances_.size()) {
    if (chance == 0) return;
    chances_.resize(slot + 1);
  }
  chances_[slot] = {candidate.id, static_cast<std::uint32_t>(std::ldexp(chance, chance_bits))};
}

void AntibodyIndex::keep_only(std::span<const std::uint32_t> slots) {
  constexpr std::uint32_t dropped = std::numeric_limits<std::uint32_t>::max();
  std::vector<std::uint32_t> new_slots(sources_.size(), dropped);
  for (std::uint32_t slot = 0; slot < slots.size() && slots[slot] < new_slots.size(); ++slot)
    new_slots[slots[slot]] = slot;
  keep_entries(sources_, slots);
  keep_entries(chances_, slots);
  for (Bits& row : rows_) {
    Bits moved;
    for (std::size_t word = 0; word < row.size(); ++word) {
      for (std::uint64_t bits = row[word]; bits != 0; bits &= bits - 1) {
        const std::uint32_t slot = new_slots[64 * word + std::countr_zero(bits)];
        if (slot != dropped) set_slot_bit(moved, slot);
      }
    }
    row = std::move(moved);
  }
}

void Crossmatch::start(const AntibodyIndex& index, std::span<const AntigenCode> donor,
                       std::uint64_t salt) {
  chances_ = index.chances_;
  salt_ = salt;
  unacceptable_.assign(words_for(index.sources_.size()), 0);
  for (const AntigenCode code : donor) {
    if (code >= index.row_numbers_.size() || index.row_numbers_[code] == 0) continue;
    const AntibodyIndex::Bits& row = index.rows_[index.row_numbers_[code] - 1];
    for (std::size_t first = 0; first < row.size(); first += words_per_block) {
      // A copy, so that the compiler sees that nothing overlaps.
      std::array<std::uint64_t, words_per_block> block{};
      std::copy_n(&row[first], block.size(), block.begin());
      std::uint64_t* const words = &unacceptable_[first];
      for (std::size_t i = 0; i < block.size(); ++i) words[i] |= block[i];
    }
  }
}

}  // namespace ktm
