#pragma once

#include <array>
#include <boost/align/aligned_allocator.hpp>
#include <cstdint>
#include <vector>

#include "core/simd.hpp"
#include "policy/compiled_policy.hpp"

namespace ktm {

// The caller's own number for a candidate. Keep them small: they index a table.
using Handle = std::uint32_t;

// A row of a queue.
using Slot = std::uint32_t;
inline constexpr std::size_t slots_per_word = 64;

// Aligned, because a vector that straddles two cache lines takes twice as long to load.
template <typename T>
using Column = std::vector<T, boost::alignment::aligned_allocator<T, vector_bytes>>;

// The candidates of one blood type, in columns, the longest wait first. Someone who leaves only
// vacates a slot; the gaps are closed when they have become many.
struct Queue {
  std::size_t slots() const { return candidates.size(); }
  bool is_occupied(std::size_t slot) const {
    return ((occupied[slot / slots_per_word] >> (slot % slots_per_word)) & 1U) != 0;
  }

  std::size_t size = 0;
  std::size_t changes = 0;       // how many have joined or left
  std::size_t renumberings = 0;  // how often the gaps have been closed
  std::vector<Candidate> candidates;
  std::vector<Handle> handles;

  // These are padded to whole words of slots.
  std::vector<std::uint64_t> occupied;
  std::array<Column<Antigen>, 2 * locus_count> antigens;
  std::vector<Column<double>> stored;  // as CompiledPolicy::stored
};

class Waitlist {
 public:
  explicit Waitlist(const CompiledPolicy& policy);

  // Candidates come in the order of their listing, and of their ids where that ties.
  void add(Handle handle, const Candidate& candidate);
  void remove(Handle handle);

  std::size_t size() const { return size_; }
  const Queue& queue(std::size_t blood_type) const { return queues_[blood_type]; }
  const CompiledPolicy& policy() const { return *policy_; }

 private:
  struct Place {
    Slot slot = 0;
    BloodType blood_type = BloodType::o;
  };

  void close_gaps(Queue& queue);

  const CompiledPolicy* policy_;
  std::vector<expr::NodeId> stored_schedule_;
  std::vector<double> scratch_;
  std::array<Queue, blood_type_count> queues_;
  std::vector<Place> places_;  // by handle
  std::size_t size_ = 0;
};

}  // namespace ktm
