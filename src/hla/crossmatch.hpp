#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/random.hpp"
#include "ktm/core/people.hpp"

namespace ktm {

// The antibodies of one queue of candidates, who are known by their slots. For each unacceptable
// antigen it keeps a row of bits, one for each slot, that says who has an antibody to it. It stays
// empty, and costs nothing, until somebody can be excluded.
class AntibodyIndex {
 public:
  // A candidate whose unacceptable antigens are not known is ruled out for each donor with the
  // `chance`.
  void set(std::size_t slot, const Candidate& candidate, double chance);

  // Moves the slots that are kept, which are in order, to the front, and drops the rest.
  void keep_only(std::span<const std::uint32_t> slots);

  // False only if every donor is acceptable to everybody.
  bool may_exclude() const { return !rows_.empty() || !chances_.empty(); }

 private:
  friend class Crossmatch;
  using Bits = std::vector<std::uint64_t>;

  static constexpr unsigned chance_bits = 31;
  struct Chance {
    PersonId id = 0;
    std::uint32_t ruled_out = 0;  // in units of 2^-chance_bits
  };

  Bits& row_for(AntigenCode code);
  void set_antigens(std::size_t slot, const std::shared_ptr<const Details>& details);

  std::vector<std::uint32_t> row_numbers_;  // by code, counted from 1; 0 if nobody has had it
  std::vector<Bits> rows_;                  // each ends after its last bit that was ever set

  // By slot, up to the last one that has needed an entry.
  std::vector<std::shared_ptr<const Details>> sources_;  // of the slot's bits, if it has any
  std::vector<Chance> chances_;
};

// The virtual crossmatch of one donor at a time with a queue. It holds until the queue changes.
class Crossmatch {
 public:
  // `donor` is from codes_of. `salt` is Random::salt of Purpose::virtual_crossmatch and the donor's
  // id.
  void start(const AntibodyIndex& index, std::span<const AntigenCode> donor, std::uint64_t salt);

  // By an antigen, or else by chance. Chances are drawn only for the slots that are asked about,
  // which are few.
  bool excludes(std::size_t slot) const {
    const bool by_antigen =
        slot / 64 < unacceptable_.size() && (unacceptable_[slot / 64] >> (slot % 64) & 1U) != 0;
    if (slot >= chances_.size()) return by_antigen;
    const auto [id, ruled_out] = chances_[slot];
    return by_antigen || pair_bits(salt_, id) >> (64 - AntibodyIndex::chance_bits) < ruled_out;
  }

 private:
  // A bit for each slot: whether the donor has one of its unacceptable antigens.
  std::vector<std::uint64_t> unacceptable_;
  std::span<const AntibodyIndex::Chance> chances_;
  std::uint64_t salt_ = 0;
};

}  // namespace ktm
