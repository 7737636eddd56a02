#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

// The most candidates, and the most donors, that a replicate may expect.
inline constexpr std::uint64_t most_people = 20'000'000;

inline constexpr Range price{0, 1e15};

// The top-level keys that a model may give, and a scenario override.
const std::vector<std::string>& model_keys();

// Both read a scenario that has been laid over its model.
Model read_model(const Field& root, Sources& sources);
Valuation read_valuation(const Field& root);

}  // namespace ktm::io
