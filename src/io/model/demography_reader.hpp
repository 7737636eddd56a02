#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

inline constexpr Range age_range{0, 130};

// Rescales shares that sum to within 0.001 of 1, and refuses others. `what` names them.
Shares normalised(Shares shares, const Location& where, const std::string& what);

// A map from labels to shares, in which a label that is left out has none.
Shares read_shares(const Field& field, const std::vector<std::string>& labels);

// The keys sex, race, age and blood_type of `candidates` or `donors`.
Demography read_demography(const Field& section, const Labels& labels, Sources& sources);

Stratified<double> read_probabilities(const Field& field, const Labels& labels, Sources& sources);

}  // namespace ktm::io
