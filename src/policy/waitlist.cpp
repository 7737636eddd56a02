#include "policy/waitlist.hpp"

#include <bit>
#include <stdexcept>

namespace ktm {
namespace {

std::uint64_t bit_of(std::size_t slot) { return std::uint64_t{1} << (slot % slots_per_word); }

void pad_columns(Queue& queue) {
  const std::size_t padded = round_up(queue.slots(), slots_per_word);
  queue.occupied.resize(padded / slots_per_word);
  for (auto& column : queue.antigens) column.resize(padded);
  for (auto& column : queue.stored) column.resize(padded);
}

}  // namespace

Waitlist::Waitlist(const CompiledPolicy& policy)
    : policy_(&policy),
      stored_schedule_(policy.graph.schedule(policy.stored)),
      scratch_(policy.graph.size()) {
  for (Queue& queue : queues_) queue.stored.resize(policy.stored.size());
}

void Waitlist::add(Handle handle, const Candidate& candidate) {
  Queue& queue = queues_[static_cast<std::size_t>(candidate.blood_type)];
  const std::size_t slot = queue.slots();
  if (slot > 0 && candidate.listed_month < queue.candidates.back().listed_month) {
    throw std::logic_error("a candidate joined the list out of order");
  }
  queue.candidates.push_back(candidate);
  queue.handles.push_back(handle);
  if (slot % slots_per_word == 0) pad_columns(queue);
  queue.occupied.back() |= bit_of(slot);
  for (std::size_t i = 0; i < queue.antigens.size(); ++i) {
    queue.antigens[i][slot] = candidate.hla[i / 2][i % 2];
  }
  Inputs inputs;
  inputs.set(candidate);
  policy_->graph.evaluate(stored_schedule_, inputs.values(), scratch_);
  for (std::size_t i = 0; i < queue.stored.size(); ++i) {
    queue.stored[i][slot] = scratch_[policy_->stored[i]];
  }

  if (handle >= places_.size()) places_.resize(handle + 1);
  places_[handle] = {static_cast<Slot>(slot), candidate.blood_type};
  ++queue.changes;
  ++queue.size;
  ++size_;
}

void Waitlist::remove(Handle handle) {
  const auto [slot, blood_type] = places_[handle];
  Queue& queue = queues_[static_cast<std::size_t>(blood_type)];
  queue.occupied[slot / slots_per_word] &= ~bit_of(slot);
  ++queue.changes;
  --queue.size;
  --size_;
  // Gaps cost every scan a little, and closing them costs one pass: a quarter balances the two.
  if (queue.slots() - queue.size > queue.size / 4 + slots_per_word / 2) close_gaps(queue);
}

void Waitlist::close_gaps(Queue& queue) {
  ++queue.renumberings;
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
  close(queue.candidates);
  close(queue.handles);
  for (auto& column : queue.antigens) close(column);
  for (auto& column : queue.stored) close(column);
  queue.occupied.assign(queue.size / slots_per_word, ~std::uint64_t{0});
  if (queue.size % slots_per_word != 0) queue.occupied.push_back(bit_of(queue.size) - 1);
  pad_columns(queue);
  for (Slot slot = 0; slot < queue.slots(); ++slot) places_[queue.handles[slot]].slot = slot;
}

}  // namespace ktm
