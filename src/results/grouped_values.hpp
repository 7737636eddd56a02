#pragma once

#include <hwy/base.h>

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "results/grouping.hpp"

namespace ktm {

// A length of time or a distance, with its owner's groups.
struct GroupedValue {
  Grouping::Membership groups{};
  std::uint8_t kind = 0;  // orders equal values; below 16
  double value = 0;       // not negative
};

// Collects values, and gives them back from the least. Each is packed to sort as one integer.
class GroupedValues {
 public:
  void add(const GroupedValue& value) {
    std::uint64_t low = value.kind;
    for (std::size_t i = value.groups.size(); i-- > 0;)
      low = low << Grouping::index_bits | value.groups[i];
    packed_.push_back({low, std::bit_cast<std::uint64_t>(value.value)});
  }
  std::size_t size() const { return packed_.size(); }
  GroupedValue operator[](std::size_t i) const {
    GroupedValue value{.value = std::bit_cast<double>(packed_[i].hi)};
    std::uint64_t low = packed_[i].lo;
    for (Grouping::Index& group : value.groups) {
      group = static_cast<Grouping::Index>(low & Grouping::most_groups);
      low >>= Grouping::index_bits;
    }
    value.kind = static_cast<std::uint8_t>(low);
    return value;
  }

  // The order is total, so it is the same on every processor.
  void sort();

 private:
  std::vector<hwy::uint128_t> packed_;
};

}  // namespace ktm
