#pragma once

#include <array>
#include <boost/align/aligned_allocator.hpp>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/prefetch.hpp"
#include "core/simd.hpp"
#include "hla/crossmatch.hpp"
#include "match/match_policy.hpp"
#include "policy/running_state.hpp"

namespace ktm {

// The caller's own number for a candidate. Keep them small: they index a table.
using Handle = std::uint32_t;

// Finds the caller's candidate. The list keeps no copy, and asks only for those who are on it.
using CandidateLookup = std::function<const Candidate&(Handle)>;

// A row of a queue.
using Slot = std::uint32_t;
inline constexpr std::size_t slots_per_word = 64;

// Aligned, because a vector that straddles two cache lines takes twice as long to load.
template <typename T>
using Column = std::vector<T, boost::alignment::aligned_allocator<T, vector_bytes>>;

// What decides whether a candidate is in a donor's match run at all. See MatchRequest.
struct Eligibility {
  std::uint32_t seniority = 0;  // how many joined the list earlier
  std::uint16_t centre = 0;
  std::uint8_t race = 0;
};

// A bit for each slot.
using SlotBits = std::vector<std::uint64_t>;
inline std::uint64_t bit_of(std::size_t slot) {
  return std::uint64_t{1} << (slot % slots_per_word);
}
inline bool has_slot(const SlotBits& bits, std::size_t slot) {
  return (bits[slot / slots_per_word] & bit_of(slot)) != 0;
}

// The candidates of one blood type, in columns, the longest wait first. Someone who leaves only
// vacates a slot; the gaps are closed when they have become many.
struct Queue {
  std::size_t slots() const { return handles.size(); }
  const Candidate& candidate(std::size_t slot) const { return lookup(handles[slot]); }
  bool is_occupied(std::size_t slot) const { return has_slot(occupied, slot); }
  bool is_active(std::size_t slot) const { return has_slot(active, slot); }

  CandidateLookup lookup;
  std::size_t blood_type = 0;
  std::size_t size = 0;
  std::size_t first_word = 0;  // the earlier ones are vacant
  double latest_listing = -std::numeric_limits<double>::infinity();
  std::array<Antigen, locus_count> highest_antigens{};  // of all who were ever in it
  std::size_t changes = 0;                              // how many have joined or left
  std::size_t renumberings = 0;                         // how often the gaps have been closed
  std::size_t state_changes = 0;  // but for the balances', which no bound or shortlist outlasts
  std::vector<Slot> updated;      // since the gaps were closed, in order
  std::vector<double> state;      // as CompiledPolicy::state_count
  std::vector<Handle> handles;
  std::vector<Eligibility> eligibilities;
  AntibodyIndex antibodies;

  // These are padded to whole words of slots.
  SlotBits occupied;
  SlotBits active;
  std::array<Column<Antigen>, 2 * locus_count> antigens;  // as CompiledPolicy::matched
  std::vector<Column<double>> stored;                     // as CompiledPolicy::stored
};

class Waitlist {
 public:
  Waitlist(const MatchPolicy& policy, const CandidateLookup& lookup,
           RunningState::ListSize size = RunningState::ListSize::as_it_is);

  // Candidates come in the order of their listing, and of their ids where that ties.
  void add(Handle handle);
  void remove(Handle handle);

  // For someone whose traits or activity have changed, but not their blood type or listing.
  void update(Handle handle);

  // Call it before each match run. It brings the balances up to date and, at the first one of a
  // month, whatever the policy reads of the list as a whole.
  void refresh_state(double month);
  RunningState& state() { return state_; }
  const RunningState& state() const { return state_; }

  void prefetch_patient(Handle handle) const {
    if (handle < places_.size()) prefetch(places_[handle]);
  }

  std::size_t size() const { return size_; }
  const Queue& queue(std::size_t blood_type) const { return queues_[blood_type]; }
  const MatchPolicy& policy() const { return *policy_; }

 private:
  struct Place {
    Slot slot = 0;
    BloodType blood_type = BloodType::o;
  };

  void fill(Queue& queue, std::size_t slot, const Candidate& candidate);
  double chance_of_exclusion(const Candidate& candidate) const;
  void close_gaps(Queue& queue);

  const MatchPolicy* policy_;
  CandidateLookup lookup_;
  RunningState state_;
  expr::ScalarProgram at_listing_;
  Inputs inputs_;
  std::vector<double> scratch_;
  std::array<Queue, blood_type_count> queues_;
  std::vector<Place> places_;  // by handle
  std::size_t size_ = 0;
  std::uint32_t joined_ = 0;
};

}  // namespace ktm
