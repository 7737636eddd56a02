#include "numerics/latin_hypercube.hpp"

#include <algorithm>

#include "core/random.hpp"

namespace ktm {

std::vector<double> latin_hypercube(std::uint64_t seed, std::size_t dimension, std::size_t count) {
  // The quantiles of 0 and 1 can be infinite.
  constexpr double margin = 1e-12;
  Draws draws = Random(seed, 0).draws(Purpose::sweep_design, static_cast<std::int64_t>(dimension));
  std::vector<double> sample(count);
  // Fisher and Yates's shuffle, because std::shuffle differs between standard libraries.
  for (std::size_t i = 0; i < count; ++i) {
    const double value = (static_cast<double>(i) + draws.uniform()) / static_cast<double>(count);
    sample[i] = std::clamp(value, margin, 1 - margin);
    std::swap(sample[i], sample[draws() % (i + 1)]);
  }
  return sample;
}

}  // namespace ktm
