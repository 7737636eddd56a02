#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

// A constant rate, or rates by age, by time in the state or by both: written out, or as a table of
// yearly probabilities or rates.
Stratified<HazardSteps> read_death_rates(const Field& field, const Labels& labels,
                                         Sources& sources);

// The same for any other event, with the columns `annual_probability` or `rate`.
Stratified<HazardSteps> read_rates_by_age(const Field& field, const Labels& labels,
                                          Sources& sources);

// A constant rate, or a table of survival by day.
HazardSteps read_graft_baseline(const Field& field, Sources& sources);

// A constant, an expression, or a table of variables, levels and coefficients.
LinearPredictor read_predictor(const Field& field, Sources& sources);

// Empty if the section lacks the key, or turns it off with `none`.
LinearPredictor read_optional_predictor(const Field& section, std::string_view key,
                                        Sources& sources);

}  // namespace ktm::io
