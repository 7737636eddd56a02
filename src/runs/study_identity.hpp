#pragma once

#include <optional>
#include <string>

#include "runs/unit_codec.hpp"

namespace ktm::runs {

// Whether studies that differ only in their replicates and stopping rule count as the same.
enum class Length : std::uint8_t { same, any };

// Why the units of `found` do not belong with those of `wanted`, as in "another seed (2, not 1)".
// The names of the scenario and of the model do not matter.
std::optional<std::string> mismatch(const io::ResultHeader& found, const io::ResultHeader& wanted,
                                    Length length);

// A whole study may be of any length. A shard must be the same share of the same units.
std::optional<std::string> mismatch(const Manifest& found, const Manifest& wanted);

}  // namespace ktm::runs
