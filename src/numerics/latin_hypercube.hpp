#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace ktm {

// One coordinate of a Latin hypercube sample (McKay, Beckman and Conover 1979): a random number
// from each of `count` equal slices of (0, 1), in random order. The dimensions are independent.
std::vector<double> latin_hypercube(std::uint64_t seed, std::size_t dimension, std::size_t count);

}  // namespace ktm
