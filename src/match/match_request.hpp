#pragma once

#include <limits>
#include <optional>

#include "core/random.hpp"
#include "match/waitlist.hpp"

namespace ktm {

struct MatchRequest {
  Donor donor;
  double month = 0;
  BloodTypes blood_types;  // of the candidates who may receive
  bool zero_mismatch_only = false;
  std::size_t depth = 1;             // how many candidates the caller is likely to need
  std::optional<std::uint8_t> race;  // if only one may receive

  // Random::salt of Purpose::virtual_crossmatch and the donor's id, if the model has one.
  std::uint64_t crossmatch_salt = 0;
  // Empty, or by centre: not 0 if it refuses this donor. It must last as long as the match run.
  std::span<const std::uint8_t> closed_centres;

  // The most candidates that the caller can need. Like `depth`, it only saves time.
  std::size_t deepest = std::numeric_limits<std::size_t>::max();

  bool is_closed(std::size_t centre) const {
    return !closed_centres.empty() && closed_centres[centre] != 0;
  }
  bool is_ruled_out(PersonId id, std::uint32_t chance) const {
    return pair_bits(crossmatch_salt, id) >> (64 - Eligibility::chance_bits) < chance;
  }
  bool admits(const Queue& queue, std::size_t slot) const {
    if (!queue.is_active(slot)) return false;
    const Eligibility& eligibility = queue.eligibilities[slot];
    return !is_ruled_out(eligibility.id, eligibility.ruled_out) &&
           (!race || eligibility.race == *race) && !is_closed(eligibility.centre) &&
           !(eligibility.has_antigens && is_unacceptable(donor, queue.candidate(slot)));
  }
};

}  // namespace ktm
