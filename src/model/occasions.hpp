#pragma once

#include <span>

#include "model/geography.hpp"
#include "model/variables.hpp"

// What an expression can read at each moment at which the engine works one out.
namespace ktm {

inline Inputs inputs_at_listing(const Candidate& candidate) {
  Inputs inputs;
  inputs.set(candidate);
  inputs[Inputs::month] = candidate.listed_month;
  return inputs;
}

inline Inputs inputs_at_recovery(const Donor& donor) {
  Inputs inputs;
  inputs.set(donor);
  return inputs;
}

// 0 in a model without geography.
inline double distance_between(const Candidate& candidate, const Donor& donor,
                               std::span<const Site> centres) {
  return centres.empty() ? 0 : great_circle_nm(donor.place, centres[candidate.centre].place);
}

inline Inputs inputs_of_pair(const Candidate& candidate, const Donor& donor, double month,
                             std::span<const Site> centres) {
  Inputs inputs;
  inputs.set(candidate, donor);
  inputs[Inputs::month] = month;
  inputs[Inputs::distance_nm] = distance_between(candidate, donor, centres);
  return inputs;
}

}  // namespace ktm
