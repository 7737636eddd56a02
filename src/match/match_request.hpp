#pragma once

#include <limits>
#include <optional>
#include <span>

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

  // By blood type. MatchRun::start sets it.
  std::span<const Crossmatch> crossmatches;

  bool is_closed(std::size_t centre) const {
    return !closed_centres.empty() && closed_centres[centre] != 0;
  }
  bool admits(const Queue& queue, std::size_t slot) const {
    if (!queue.is_active(slot) || crossmatches[queue.blood_type].excludes(slot)) return false;
    const Eligibility& eligibility = queue.eligibilities[slot];
    return (!race || eligibility.race == *race) && !is_closed(eligibility.centre);
  }
};

}  // namespace ktm
