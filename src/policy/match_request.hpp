#pragma once

#include <optional>

#include "policy/waitlist.hpp"

namespace ktm {

struct MatchRequest {
  Donor donor;
  double month = 0;
  BloodTypes blood_types;  // of the candidates who may receive
  bool zero_mismatch_only = false;
  std::size_t depth = 1;             // how many candidates the caller is likely to need
  std::optional<std::uint8_t> race;  // if only one may receive

  bool admits(const Queue& queue, std::size_t slot) const {
    return queue.is_occupied(slot) && (!race || queue.candidates[slot].race == *race);
  }
};

}  // namespace ktm
