#pragma once

#include <random>
#include <string>
#include <vector>

#include "ktm/policy/policy.hpp"

namespace ktm::test {

// Seeded choices that are the same with every standard library.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : generator_(seed) {}

  std::size_t below(std::size_t count) { return generator_() % count; }
  bool one_in(std::size_t count) { return below(count) == 0; }
  double uniform() { return static_cast<double>(generator_() >> 11U) * 0x1p-53; }
  std::string pick(const std::vector<std::string>& choices) {
    return choices[below(choices.size())];
  }

 private:
  std::mt19937_64 generator_;
};

// With `risky`, it may be infinite or no number for some values of the names.
std::string random_expression(Dice& dice, const std::vector<std::string>& names, int depth,
                              bool risky);

// For the us-1995 model: with ties, empty tiers, and candidates who fit no tier.
// A geographic one also reads distance_nm, and the traits candidate.cpra and donor.risk. It
// may read the `further` names wherever it may read the donor.
Policy random_policy(Dice& dice, bool risky, bool geographic = false,
                     const std::vector<std::string>& further = {});

}  // namespace ktm::test
