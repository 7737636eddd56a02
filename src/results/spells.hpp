#pragma once

#include <hwy/base.h>

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "results/grouping.hpp"

namespace ktm {

// A length of time in somebody's life, with their groups, packed so that it sorts as one integer.
struct Spell {
  Grouping::Membership groups{};
  std::uint8_t padding = 0;
  std::uint8_t kind = 0;  // orders spells of equal length
  double months = 0;      // not negative
};

// Collects spells, and gives them back from the shortest.
class Spells {
 public:
  void add(const Spell& spell) { packed_.push_back(std::bit_cast<hwy::uint128_t>(spell)); }
  std::size_t size() const { return packed_.size(); }
  Spell operator[](std::size_t i) const { return std::bit_cast<Spell>(packed_[i]); }

  // The order is total, so it is the same on every processor.
  void sort();

 private:
  std::vector<hwy::uint128_t> packed_;
};

}  // namespace ktm
