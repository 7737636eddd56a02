#pragma once

#include <array>
#include <span>

#include "ktm/results/run.hpp"
#include "match/best_matches.hpp"
#include "model/offers.hpp"

namespace ktm {

// One transplant, which may be of both kidneys.
struct Placement {
  int kidneys() const { return offer.both_kidneys ? most_kidneys_per_donor : 1; }

  Handle recipient = 0;
  Score score;
  int kidney = 0;  // the first, if it is of both
  Offer offer;
  std::size_t sequence_number = 0;  // the recipient's place in the match run, from 1
  std::size_t phase = 0;            // of the policy; one past the last is the last resort
};

// What became of one donor's kidneys.
struct Allocation {
  std::span<const Placement> placements() const { return {places.data(), recipients}; }

  DonorRecord record;
  std::array<Placement, most_kidneys_per_donor> places{};
  std::size_t recipients = 0;
  int offers = 0;  // that candidates answered
  int centres_refused = 0;
};

}  // namespace ktm
