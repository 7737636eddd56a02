#pragma once

#include <span>
#include <vector>

#include "io/files/sources.hpp"
#include "ktm/policy/policy.hpp"

namespace ktm::io {

// The list `phases` of a policy that has these tiers.
std::vector<Phase> read_phases(const Field& field, std::span<const Tier> tiers, Sources& sources);

}  // namespace ktm::io
