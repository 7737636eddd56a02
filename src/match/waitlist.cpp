#include "match/waitlist.hpp"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "hla/antigen_codes.hpp"

namespace ktm {
namespace {

std::vector<expr::NodeId> schedule_at_listing(const MatchPolicy& policy) {
  std::vector<expr::NodeId> roots = policy.stored;
  if (policy.virtual_crossmatch) roots.push_back(*policy.virtual_crossmatch);
  return policy.graph.schedule(roots);
}

void pad_columns(Queue& queue) {
  const std::size_t padded = round_up(queue.slots(), slots_per_word);
  queue.occupied.resize(padded / slots_per_word);
  queue.active.resize(queue.occupied.size());
  for (auto& column : queue.antigens) column.resize(padded);
  for (auto& column : queue.stored) column.resize(padded);
}

}  // namespace

Waitlist::Waitlist(const MatchPolicy& policy, const CandidateLookup& lookup,
                   RunningState::ListSize size)
    : policy_(&policy),
      lookup_(lookup),
      state_(policy, size),
      at_listing_(policy.graph, schedule_at_listing(policy)),
      scratch_(policy.graph.size()) {
  for (Queue& queue : queues_) {
    queue.lookup = lookup;
    queue.blood_type = static_cast<std::size_t>(&queue - queues_.data());
    queue.stored.resize(policy.stored.size());
    queue.state.assign(policy.state_count, std::numeric_limits<double>::quiet_NaN());
  }
}

void Waitlist::add(Handle handle) {
  const Candidate& candidate = lookup_(handle);
  Queue& queue = queues_[static_cast<std::size_t>(candidate.blood_type)];
  const std::size_t slot = queue.slots();
  if (candidate.listed_month < queue.latest_listing) {
    throw std::logic_error("a candidate joined the list out of order");
  }
  queue.latest_listing = candidate.listed_month;
  queue.handles.push_back(handle);
  queue.eligibilities.push_back({.seniority = joined_++});
  if (slot % slots_per_word == 0) pad_columns(queue);
  queue.occupied.back() |= bit_of(slot);
  queue.first_word = std::min(queue.first_word, slot / slots_per_word);
  fill(queue, slot, candidate);

  if (handle >= places_.size()) places_.resize(handle + 1);
  places_[handle] = {static_cast<Slot>(slot), candidate.blood_type};
  ++queue.changes;
  ++queue.size;
  ++size_;
}

void Waitlist::update(Handle handle) {
  const auto [slot, blood_type] = places_[handle];
  Queue& queue = queues_[static_cast<std::size_t>(blood_type)];
  fill(queue, slot, lookup_(handle));
  queue.updated.push_back(slot);
  if (queue.updated.size() > 4 * queue.slots()) close_gaps(queue);
}

void Waitlist::refresh_state(double month) {
  const bool is_counted = state_.begin_count(month);
  if (is_counted) {
    for (Queue& queue : queues_) {
      for (std::size_t slot = 0; slot < queue.slots(); ++slot) {
        if (queue.is_occupied(slot)) state_.count(queue.candidate(slot), month);
      }
      ++queue.state_changes;
    }
    state_.end_count(size_);
  }
  if (!state_.settle_balances(month) && !is_counted) return;
  for (Queue& queue : queues_) std::ranges::copy(state_.values(), queue.state.begin());
}

// Works out a slot's columns from its candidate.
void Waitlist::fill(Queue& queue, std::size_t slot, const Candidate& candidate) {
  std::uint64_t& active = queue.active[slot / slots_per_word];
  active = candidate.active ? active | bit_of(slot) : active & ~bit_of(slot);
  const Hla hla = policy_->matched(candidate.hla);
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const auto [one, other] = hla[locus];
    queue.antigens[2 * locus][slot] = one;
    queue.antigens[2 * locus + 1][slot] = other;
    queue.highest_antigens[locus] = std::max({queue.highest_antigens[locus], one, other});
  }
  inputs_.set(candidate);
  at_listing_.run(policy_->graph, inputs_.values(), scratch_);
  for (std::size_t i = 0; i < queue.stored.size(); ++i) {
    queue.stored[i][slot] = scratch_[policy_->stored[i]];
  }

  Eligibility& eligibility = queue.eligibilities[slot];
  eligibility = {eligibility.seniority, candidate.centre, candidate.race};
  queue.antibodies.set(slot, candidate, chance_of_exclusion(candidate));
}

// After the candidate's columns have been worked out.
double Waitlist::chance_of_exclusion(const Candidate& candidate) const {
  if (!policy_->virtual_crossmatch || has_known_antibodies(candidate)) return 0;
  const double chance = scratch_[*policy_->virtual_crossmatch];
  if (std::isnan(chance) || chance < 0 || chance > 1) {
    throw UserError(policy_->virtual_crossmatch_where,
                    fmt::format("'offers.virtual_crossmatch' is {} for some candidates; keep it "
                                "from 0 to 1",
                                chance));
  }
  return chance;
}

void Waitlist::remove(Handle handle) {
  const auto [slot, blood_type] = places_[handle];
  Queue& queue = queues_[static_cast<std::size_t>(blood_type)];
  queue.occupied[slot / slots_per_word] &= ~bit_of(slot);
  queue.active[slot / slots_per_word] &= ~bit_of(slot);
  while (queue.first_word < queue.occupied.size() && queue.occupied[queue.first_word] == 0)
    ++queue.first_word;
  ++queue.changes;
  --queue.size;
  --size_;
  // Gaps cost every scan a little, and closing them costs one pass: a quarter balances the two.
  if (queue.slots() - queue.size > queue.size / 4 + slots_per_word / 2) close_gaps(queue);
}

void Waitlist::close_gaps(Queue& queue) {
  ++queue.renumberings;
  queue.updated.clear();
  queue.first_word = 0;
  std::vector<Slot> kept;
  kept.reserve(queue.size);
  for (std::size_t word = 0; word < queue.occupied.size(); ++word) {
    for (std::uint64_t bits = queue.occupied[word]; bits != 0; bits &= bits - 1) {
      kept.push_back(static_cast<Slot>(word * slots_per_word + std::countr_zero(bits)));
    }
  }
  const auto close = [&kept](auto& column) {
    auto* const values = column.data();
    for (std::size_t i = 0; const Slot slot : kept) values[i++] = values[slot];
    column.resize(kept.size());
  };
  close(queue.handles);
  close(queue.eligibilities);
  queue.antibodies.keep_only(kept);
  for (auto& column : queue.antigens) close(column);
  for (auto& column : queue.stored) close(column);
  SlotBits active(round_up(queue.size, slots_per_word) / slots_per_word);
  for (std::size_t slot = 0; slot < kept.size(); ++slot) {
    if (queue.is_active(kept[slot])) active[slot / slots_per_word] |= bit_of(slot);
  }
  queue.active = std::move(active);
  queue.occupied.assign(queue.size / slots_per_word, ~std::uint64_t{0});
  if (queue.size % slots_per_word != 0) queue.occupied.push_back(bit_of(queue.size) - 1);
  pad_columns(queue);
  for (Slot slot = 0; slot < queue.slots(); ++slot) places_[queue.handles[slot]].slot = slot;
}

}  // namespace ktm
