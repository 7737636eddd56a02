#pragma once

#include "core/random.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

inline constexpr int most_kidneys_per_donor = 2;

// The key of one of a donor's kidneys in random draws.
constexpr std::int64_t kidney_key(const Donor& donor, int kidney) {
  return std::int64_t{donor.id} * most_kidneys_per_donor + kidney;
}

// Whether the donor's tissue suits the candidate (Kremer 2017, section 5.1.1). Whoever it does not
// suit gets no offer.
inline bool suits(const Suitability& suitability, const Random& random, const Donor& donor,
                  const Candidate& candidate) {
  return suitability.empty() || random.draws(Purpose::suitability, donor.id, candidate.id)
                                    .chance(suitability[candidate.race][donor.race]);
}

inline bool passes_crossmatch(const OfferModel& offers, const Random& random, const Donor& donor,
                              const Candidate& candidate) {
  const double positive =
      candidate.sensitized ? offers.crossmatch_sensitized : offers.crossmatch_unsensitized;
  return positive == 0 ||
         !random.draws(Purpose::crossmatch, donor.id, candidate.id).chance(positive);
}

}  // namespace ktm
