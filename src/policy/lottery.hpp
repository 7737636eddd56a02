#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/random.hpp"
#include "ktm/policy/policy.hpp"

// The draws by which a policy narrows down whom a kidney is for. `kidney` is its key.
namespace ktm {

// The candidate type that the kidney is set aside for, if any.
std::optional<std::size_t> draw_blood_type(const BloodShares& shares, const Random& random,
                                           const Donor& donor, std::int64_t kidney);

// The races whose candidates get the offer, in turn.
std::vector<std::uint8_t> draw_races(const Selection& selection, std::size_t blood_type,
                                     const Random& random, std::int64_t kidney);

}  // namespace ktm
