#include "match/index/group_index.hpp"

#include <numeric>
#include <utility>

namespace ktm {
namespace {

// Each match run scores every stray, and a restart costs as much as a few times the queue.
constexpr std::size_t most_new_strays = 512;

// Stable, and in two passes.
template <typename Value, typename Key>
void counting_sort(std::vector<Value>& values, std::vector<Value>& spare, std::size_t keys,
                   Key key) {
  if (keys < 2) return;
  std::vector<std::uint32_t> next(keys);
  for (const Value& value : values) ++next[key(value)];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), std::uint32_t{0});
  spare.resize(values.size());
  for (const Value& value : values) spare[next[key(value)]++] = value;
  values.swap(spare);
}

GroupIndex::Own better_of(const GroupIndex::Own& a, const GroupIndex::Own& b) {
  return a.high > b.high || (a.high == b.high && a.seniority < b.seniority) ? a : b;
}

}  // namespace

GroupIndex::GroupIndex(const MatchPolicy& policy, const Simd& simd)
    : policy_(&policy), bounds_(policy, *policy.bounds, simd), antigens_(simd) {}

bool GroupIndex::update(const Queue& queue, double month) {
  if (bounds_.holds(queue, month) &&
      strays_.size() + (queue.slots() - slots_) + (queue.updated.size() - updates_) <=
          first_strays_ + most_new_strays) {
    is_stray_.resize(queue.occupied.size());
    for (; slots_ < queue.slots(); ++slots_) add_stray(static_cast<Slot>(slots_));
    for (; updates_ < queue.updated.size(); ++updates_) add_stray(queue.updated[updates_]);
    return false;
  }
  slots_ = queue.slots();
  updates_ = queue.updated.size();
  strays_.clear();
  is_stray_.assign(queue.occupied.size(), 0);
  bounds_.restart(queue, month);
  cells_.restart(bounds_, queue);
  std::vector<Entry> entries = take_in(queue);
  first_strays_ = strays_.size();
  sort(entries);
  make_members(queue, entries);
  index_centres();
  make_runs(entries);
  return true;
}

void GroupIndex::add_stray(Slot slot) {
  if (is_stray(slot)) return;
  is_stray_[slot / slots_per_word] |= bit_of(slot);
  strays_.push_back(slot);
}

std::vector<GroupIndex::Entry> GroupIndex::take_in(const Queue& queue) {
  std::vector<Entry> entries;
  entries.reserve(queue.size);
  std::array<std::uint16_t, expr::block_rows> active{};
  std::array<std::uint16_t, expr::block_rows> cells{};
  for (std::size_t first = 0; first < queue.slots(); first += expr::block_rows) {
    const std::size_t rows = bounds_.evaluate(queue, first);
    std::size_t count = 0;
    for (std::size_t row = 0; row < rows; ++row) {
      active[count] = static_cast<std::uint16_t>(row);
      count += queue.is_active(first + row) ? 1 : 0;
    }
    cells_.add(bounds_, {active.data(), count}, cells);
    const expr::Operand own = bounds_.own();
    for (std::size_t i = 0; i < count; ++i) {
      const auto slot = static_cast<Slot>(first + active[i]);
      if (cells[i] == Cells::none) {
        add_stray(slot);
      } else {
        entries.push_back({own[active[i]], slot, cells[i]});
      }
    }
  }
  return entries;
}

// The order within a group only saves time, so levels of the own part will do.
void GroupIndex::sort(std::vector<Entry>& entries) const {
  constexpr std::size_t stride = 16;
  Extent extent;
  for (std::size_t i = 0; i < entries.size(); i += stride)
    extent.include(-entries[i].own_high, -entries[i].own_high);
  const Bins levels(extent, extent.high > extent.low ? 256 : 1);
  std::vector<Entry> spare;
  for (Entry& entry : entries) entry.level = levels(-entry.own_high);
  counting_sort(entries, spare, levels.count(), [](const Entry& entry) { return entry.level; });
  counting_sort(entries, spare, cells_.count(), [](const Entry& entry) { return entry.cell; });
}

void GroupIndex::make_members(const Queue& queue, std::span<const Entry> entries) {
  const bool tells_ties = !policy_->bounds->is_split;
  member_slots_.resize(entries.size());
  members_.resize(entries.size());
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const Slot slot = member_slots_[i] = entries[i].slot;
    members_[i] = {entries[i].own_high, tells_ties ? queue.eligibilities[slot].seniority : 0, slot};
  }
  centres_.resize(policy_->centres.empty() ? 0 : entries.size());
  for (std::size_t i = 0; i < centres_.size(); ++i)
    centres_[i] = queue.eligibilities[member_slots_[i]].centre;
  antigens_.build(queue, member_slots_, (policy_->dependencies() & depends::mismatches) != 0);
}

void GroupIndex::index_centres() {
  constexpr std::size_t most_indexed = 512;
  const std::size_t count = policy_->centres.size();
  const std::size_t words = round_up(antigens_.words(), vector_doubles);
  at_centre_.assign(count <= most_indexed ? count * words : 0, 0);
  for (std::size_t i = 0; i < centres_.size() && !at_centre_.empty(); ++i)
    at_centre_[centres_[i] * words + i / slots_per_word] |= bit_of(i);
}

void GroupIndex::find_at(std::span<const std::uint16_t> centres, SlotBits& members) const {
  members.clear();
  if (at_centre_.empty() || 3 * centres.size() > policy_->centres.size()) return;
  const std::size_t words = round_up(antigens_.words(), vector_doubles);
  members.resize(words);
  for (const std::uint16_t centre : centres) {
    for (std::size_t first = 0; first < words; first += vector_doubles) {
      // A copy, so that the compiler sees that nothing overlaps, and uses vectors.
      std::array<std::uint64_t, vector_doubles> some{};
      std::copy_n(&at_centre_[centre * words + first], some.size(), some.begin());
      for (std::size_t i = 0; i < some.size(); ++i) members[first + i] |= some[i];
    }
  }
}

void GroupIndex::make_runs(std::span<const Entry> entries) {
  runs_.clear();
  first_runs_.assign(1, 0);
  cell_highs_.clear();
  cell_ends_.clear();
  for (std::size_t cell = 0, next = 0; cell < cells_.count(); ++cell) {
    const auto in_cell = [&] { return next < entries.size() && entries[next].cell == cell; };
    while (in_cell()) {
      Run run{members_[next], 0, static_cast<std::uint32_t>(next / slots_per_word)};
      do {
        run.best = better_of(run.best, members_[next]);
        run.bits |= bit_of(next++);
      } while (next % slots_per_word != 0 && in_cell());
      runs_.push_back(run);
    }
    for (std::size_t run = runs_.size() - 1; run > first_runs_.back(); --run)
      runs_[run - 1].best = better_of(runs_[run - 1].best, runs_[run].best);
    cell_ends_.push_back(next);
    cell_highs_.push_back(runs_[first_runs_.back()].best.high);
    first_runs_.push_back(static_cast<std::uint32_t>(runs_.size()));
  }
}

}  // namespace ktm
