#pragma once

#include <span>
#include <string>
#include <vector>

#include "io/text/field.hpp"

namespace ktm::io {

// Reads a map such as {distribution: beta, mean: 0.42, sd: 0.05}, and gives its quantiles at these
// probabilities as text. The text is rounded, and is the exact value that a point is run with.
std::vector<std::string> read_quantiles(const Field& field, std::span<const double> probabilities);

}  // namespace ktm::io
