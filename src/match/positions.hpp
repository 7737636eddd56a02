#pragma once

#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "match/scan_kernels.hpp"

namespace ktm {

// The input of a program that takes the positions or the distances, if it reads them.
inline std::optional<expr::NodeId> input_among(std::span<const expr::NodeId> supplied,
                                               const expr::Graph& graph, Inputs::Index index) {
  for (const expr::NodeId id : supplied) {
    if (graph[id].op == expr::Op::input && graph[id].index == index) return id;
  }
  return std::nullopt;
}

// How many of a queue have waited longer than a slot's candidate: the occupied slots before it.
class Positions {
 public:
  explicit Positions(const ScanKernels& kernels) : count_occupied_(kernels.count_occupied) {}

  // Holds until the queue changes.
  void count(const Queue& queue) {
    queue_ = &queue;
    count_occupied_(queue, before_word_);
  }

  double of(std::size_t slot) const {
    const std::size_t word = slot / slots_per_word;
    const std::uint64_t earlier = (std::uint64_t{1} << (slot % slots_per_word)) - 1;
    return before_word_[word] + std::popcount(queue_->occupied[word] & earlier);
  }

  // Of `count` slots in a row.
  void fill(std::size_t first, std::size_t count, double* positions) const {
    auto position = static_cast<std::int32_t>(of(first));
    const std::uint64_t* const occupied = queue_->occupied.data();
    for (std::size_t slot = first; slot < first + count; ++slot) {
      *positions++ = position;
      position += static_cast<std::int32_t>(
          (occupied[slot / slots_per_word] >> (slot % slots_per_word)) & 1U);
    }
  }

 private:
  decltype(ScanKernels::count_occupied) count_occupied_;
  const Queue* queue_ = nullptr;
  std::vector<std::uint32_t> before_word_;
};

}  // namespace ktm
