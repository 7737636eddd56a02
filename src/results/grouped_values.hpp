#pragma once

#include <hwy/base.h>

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "results/grouping.hpp"

namespace ktm {

// A length of time or a distance, with its owner's groups, packed to sort as one integer.
struct GroupedValue {
  Grouping::Membership groups{};
  std::uint8_t padding = 0;
  std::uint8_t kind = 0;  // orders equal values
  double value = 0;       // not negative
};

// Collects values, and gives them back from the least.
class GroupedValues {
 public:
  void add(const GroupedValue& value) { packed_.push_back(std::bit_cast<hwy::uint128_t>(value)); }
  std::size_t size() const { return packed_.size(); }
  GroupedValue operator[](std::size_t i) const { return std::bit_cast<GroupedValue>(packed_[i]); }

  // The order is total, so it is the same on every processor.
  void sort();

 private:
  std::vector<hwy::uint128_t> packed_;
};

}  // namespace ktm
