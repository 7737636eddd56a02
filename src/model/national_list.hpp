#pragma once

#include "ktm/model/model.hpp"

namespace ktm {

// The chance that the nation's static list holds a zero-mismatch candidate of the donor's blood
// type (Zenios 1996, section 6.3.4). Its people have the local candidates' types, race by race.
double national_match_probability(const Model& model, const Nation& nation, const Donor& donor);

}  // namespace ktm
