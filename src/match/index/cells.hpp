#pragma once

#include <array>
#include <span>
#include <vector>

#include "match/index/own_bounds.hpp"

namespace ktm {

// Sorts candidates into cells, by their features. A feature with many values is cut into bins.
// Poor cells would cost time, and never change a ranking.
class Cells {
 public:
  static constexpr std::uint16_t none = 0xffff;  // of somebody with a feature that has no bounds

  // Empties the cells, and chooses the bins from a sample of the queue.
  void restart(OwnBounds& bounds, const Queue& queue);

  // Puts some of the rows that the bounds have just evaluated into cells.
  void add(const OwnBounds& bounds, std::span<const std::uint16_t> rows,
           std::span<std::uint16_t> cells);

  std::size_t count() const { return count_; }
  const Extent& extent(std::size_t feature, std::size_t cell) const {
    return extents_[feature][cell];
  }

 private:
  static constexpr std::size_t most = 1024;

  static std::vector<std::optional<Bins>> choose_bins(OwnBounds& bounds, const Queue& queue);
  std::uint16_t number(std::uint64_t hash);

  std::vector<std::optional<Bins>> bins_;     // by feature; none for one with few values
  std::vector<std::vector<Extent>> extents_;  // by feature, then cell
  std::vector<std::pair<std::uint64_t, std::uint16_t>> numbers_;  // a hash table
  std::uint16_t count_ = 0;
};

}  // namespace ktm
