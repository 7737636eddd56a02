#include "match/index/group_picker.hpp"

#include <bit>
#include <cmath>
#include <utility>

namespace ktm {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr Standing below_all{no_offer, infinity};

}  // namespace

GroupPicker::GroupPicker(const Waitlist& list, const Simd& simd)
    : bounds_(list.policy().bounds.get()),
      reads_mismatches_((list.policy().dependencies() & depends::mismatches) != 0),
      zones_(list.policy(), *bounds_, simd) {
  lanes_.reserve(blood_type_count);
  for (std::uint8_t type = 0; type < blood_type_count; ++type)
    lanes_.push_back({type, &list.queue(type), {list.policy(), simd}, {*bounds_, simd}});
}

std::span<const GroupPicker::Pick> GroupPicker::start(const MatchRequest& request,
                                                      RunInputs& inputs) {
  request_ = &request;
  inputs.set_queue(*lanes_.front().queue);
  zones_.set_donor(request, inputs);
  patches_.clear();
  picks_.clear();
  zone_members_.resize(std::max(zone_members_.size(), blood_type_count * zones_.all().size()));
  donor_offset_ = -infinity;
  for (Lane& lane : lanes_) {
    if (request.blood_types[lane.blood_type] && lane.queue->size > 0) open(lane, inputs);
  }
  if (std::isinf(donor_offset_)) donor_offset_ = 0;
  floor_ = below_all;
  for (const Patch& patch : patches_) {
    floor_ = std::min(floor_, {patch.tiers->entries.front().best - 0.5}, stands_before);
  }
  return picks_;
}

void GroupPicker::open(Lane& lane, RunInputs& inputs) {
  const Queue& queue = *lane.queue;
  if (lane.index.update(queue, request_->month)) lane.cells.restart(lane.index.cells());
  lane.cells.limit_memory();
  inputs.set_queue(queue);
  zone_tiers_.clear();
  const std::size_t earlier_patches = patches_.size();
  for (const Zones::Zone& zone : zones_.all()) {
    inputs[Inputs::distance_nm] = zone.distance;
    inputs[Inputs::candidate_centre] = zone.centres.front();
    const CellTiers& tiers = lane.cells.tiers(zone.key, inputs.values());
    zone_tiers_.push_back(&tiers);
    if (tiers.entries.empty()) continue;
    SlotBits& members = zone_members_[patches_.size()];
    lane.index.find_at(zone.centres, members);
    patches_.push_back({&lane, &tiers, &zone, members});
  }
  lane.points = nullptr;
  if (patches_.size() > earlier_patches) {
    lane.points = &lane.cells.points(zones_.rest_key(), inputs.values());
    donor_offset_ = std::max(donor_offset_, lane.points->most);
  }

  slots_ = lane.index.strays();
  if (zones_.has_doubtful() || (lane.points != nullptr && lane.points->has_doubts))
    add_doubtful(lane);
  lane.index.set_donor(request_->donor.hla);
  std::erase_if(slots_, [&](Slot slot) { return !request_->admits(queue, slot); });
  std::ranges::sort(slots_);
  slots_.erase(std::unique(slots_.begin(), slots_.end()), slots_.end());
  for (const Slot slot : slots_) picks_.push_back({{}, slot, lane.blood_type});
  if (reads_mismatches_) find_matched(lane);
}

// After the lane's slots without bounds have been found.
void GroupPicker::find_matched(const Lane& lane) {
  constexpr std::array<MismatchLimits, 1> no_mismatch{};
  lane.index.antigens().find(no_mismatch, 0, lane.index.antigens().words(), found_);
  for (const FoundWord& word : found_) {
    for (std::uint64_t bits = word.bits; bits != 0; bits &= bits - 1)
      add_matched(lane, word.index * slots_per_word + std::countr_zero(bits));
  }
}

// They are few, so only their tier is looked up.
void GroupPicker::add_matched(const Lane& lane, std::size_t member) {
  const Slot slot = lane.index.members()[member].slot;
  if (!request_->admits(*lane.queue, slot) || std::ranges::binary_search(slots_, slot)) return;
  const std::size_t centre = lane.index.centres().empty() ? 0 : lane.index.centres()[member];
  std::size_t zone = 0;
  while (std::isinf(zones_.all()[zone].points[centre])) ++zone;
  const Extent tier =
      lane.cells.tier_without_mismatch(*zone_tiers_[zone], lane.index.cell_of(member));
  if (tier.low < no_offer)
    picks_.push_back({{tier.low}, slot, lane.blood_type, tier.low == tier.high});
}

// Whoever might have no score must be scored, so that the fault is reported.
void GroupPicker::add_doubtful(const Lane& lane) {
  const std::span<const std::uint16_t> centres = lane.index.centres();
  for (std::size_t cell = 0; cell < lane.index.cells().count(); ++cell) {
    const bool has_bound = lane.points == nullptr || !std::isnan(lane.points->by_cell[cell]);
    if (has_bound && !zones_.has_doubtful()) continue;
    for (const GroupIndex::Run& run : lane.index.runs(cell)) {
      for (std::uint64_t bits = run.bits; bits != 0; bits &= bits - 1) {
        const std::size_t member = run.word * slots_per_word + std::countr_zero(bits);
        if (!has_bound || zones_.is_doubtful(centres.empty() ? 0 : centres[member]))
          slots_.push_back(lane.index.members()[member].slot);
      }
    }
  }
}

std::span<const GroupPicker::Pick> GroupPicker::pick(std::size_t wanted,
                                                     std::optional<Standing> guess) {
  wanted_ = wanted;
  ceiling_ = std::exchange(floor_, below_all);
  if (guess && stands_before(ceiling_, *guess)) floor_ = std::min(floor_, *guess, stands_before);
  picks_.clear();
  thin_at_ = wanted;
  for (Patch& patch : patches_) patch.next = 0;
  while (true) {
    double tier = infinity;
    for (const Patch& patch : patches_) {
      if (patch.next < patch.tiers->entries.size())
        tier = std::min(tier, patch.tiers->entries[patch.next].best);
    }
    if (tier > floor_.precedence) break;
    visit_tier(tier);
  }
  if (picks_.size() > wanted_) thin_out();
  return picks_;
}

// The most promising cells come first, and raise the floor for the others.
void GroupPicker::visit_tier(double tier) {
  visits_.clear();
  for (Patch& patch : patches_) {
    const std::vector<CellTiers::Entry>& entries = patch.tiers->entries;
    for (; patch.next < entries.size() && entries[patch.next].best == tier; ++patch.next) {
      const CellTiers::Entry& entry = entries[patch.next];
      const double promise = patch.lane->index.own_high(entry.cell) + patch.zone->most_points +
                             patch.lane->points->by_cell[entry.cell];
      if (entry.worst >= ceiling_.precedence && !std::isnan(promise) &&
          !stands_before(floor_, {tier, promise})) {
        visits_.push_back({&patch, &entry, promise});
        prefetch(patch.lane->index.runs(entry.cell).front());
      }
    }
  }
  std::ranges::sort(visits_, std::greater{}, &Visit::promise);
  for (const Visit& cell : visits_) {
    if (stands_before(floor_, {tier, cell.promise})) break;
    visit(cell);
  }
  judge_hopefuls();
}

// The runs go in strides, which grow as the floor settles.
void GroupPicker::visit(const Visit& cell) {
  constexpr std::size_t longest_stride = 32;
  constexpr std::size_t few_runs = 3;
  const Lane& lane = *cell.patch->lane;
  const Score best_rest{cell.entry->best, lane.points->by_cell[cell.entry->cell]};
  std::span<const GroupIndex::Run> runs = lane.index.runs(cell.entry->cell);
  const Rests rests = rests_of(cell);
  Opening opening{{}, {infinity}};
  for (std::size_t stride = thin_at_ > wanted_ ? 8 : 1; !runs.empty();
       stride = std::min(2 * stride, longest_stride)) {
    const GroupIndex::Run& first = runs.front();
    const double points = first.best.high + cell.patch->zone->most_points;
    const auto falls_short = [&](Score rest) {
      return stands_before(floor_, {rest.precedence, points + rest.points, first.best.seniority});
    };
    if (falls_short(best_rest)) return;
    // In a small cell, a look at each member costs less than finding the open classes.
    if (runs.size() <= few_runs && !lane.index.centres().empty()) {
      consider(cell, rests, first, within_reach(cell, first, first.bits));
      runs = runs.subspan(1);
      continue;
    }
    if (falls_short(opening.weakest)) opening = opening_for(rests, points, first.best.seniority);
    if (opening.classes.limits().empty()) return;
    stride = std::min(stride, runs.size());
    lane.index.antigens().find(opening.classes.limits(), first.word, first.word + stride, found_);
    for (const FoundWord& word : found_) {
      const GroupIndex::Run& run = runs[word.index - first.word];
      consider(cell, rests, run, within_reach(cell, run, word.bits & run.bits));
    }
    runs = runs.subspan(stride);
  }
}

GroupPicker::Rests GroupPicker::rests_of(const Visit& cell) const {
  const CellPoints& points = *cell.patch->lane->points;
  return {bounds_, &cell.patch->tiers->by_kind[cell.entry->first],
          &points.rest[cell.entry->cell * bounds_->rest_kinds.examples.size()],
          points.of_mismatches.data()};
}

GroupPicker::Opening GroupPicker::opening_for(const Rests& rests, double points,
                                              std::uint32_t seniority) const {
  const MismatchKinds& kinds = bounds_->kinds;
  std::uint32_t open = 0;
  double weakest = infinity;
  for (std::size_t kind = 0; kind < kinds.examples.size(); ++kind) {
    const Score rest = rests.best(kinds.examples[kind]);
    if (stands_before(floor_, {rest.precedence, points + rest.points, seniority})) continue;
    open |= kinds.class_bits[kind];
    if (rest.precedence == floor_.precedence) weakest = std::min(weakest, rest.points);
  }
  return {OpenClasses(open), {floor_.precedence, weakest}};
}

// Those of the bits whose centre is in the zone, and near enough, and whom no antibody rules out.
// Few of many pass, so it has no branch on who does.
std::uint64_t GroupPicker::within_reach(const Visit& cell, const GroupIndex::Run& run,
                                        std::uint64_t bits) const {
  const Lane& lane = *cell.patch->lane;
  const std::size_t first = run.word * slots_per_word;
  const auto keep_if = [&bits](auto passes) {
    std::uint64_t kept = 0;
    for (; bits != 0; bits &= bits - 1) {
      const int bit = std::countr_zero(bits);
      kept |= std::uint64_t{passes(bit)} << bit;
    }
    bits = kept;
  };
  if (!cell.patch->members.empty()) bits &= cell.patch->members[run.word];
  if (const auto centres = lane.index.centres(); !centres.empty()) {
    const double* const for_place = cell.patch->zone->points.data();
    const double own = run.best.high;
    const double rest = lane.points->by_cell[cell.entry->cell];
    const double needed = cell.entry->best < floor_.precedence
                              ? std::numeric_limits<double>::lowest()
                              : floor_.points;
    keep_if([&](int bit) { return own + for_place[centres[first + bit]] + rest >= needed; });
  }
  // A few members' antibodies are better left to judge_hopefuls, which need not wait for them.
  constexpr int few = 3;
  if (lane.queue->antibodies.may_exclude() && std::popcount(bits) > few) {
    const Crossmatch& crossmatch = request_->crossmatches[lane.blood_type];
    const std::span<const Slot> slots = lane.index.member_slots();
    keep_if([&](int bit) { return !crossmatch.excludes(slots[first + bit]); });
  }
  return bits;
}

void GroupPicker::consider(const Visit& cell, const Rests& rests, const GroupIndex::Run& run,
                           std::uint64_t bits) {
  const Lane& lane = *cell.patch->lane;
  const std::span<const std::uint16_t> centres = lane.index.centres();
  for (; bits != 0; bits &= bits - 1) {
    const auto bit = static_cast<unsigned>(std::countr_zero(bits));
    const std::size_t mismatch_class = lane.index.antigens().class_of(run.word, bit);
    if (mismatch_class == 0) continue;
    const std::size_t place = run.word * slots_per_word + bit;
    const double for_place = cell.patch->zone->points[centres.empty() ? 0 : centres[place]];
    const Score rest = rests.best(mismatch_class);
    // The run's bound is at hand, and the member's far from the cache.
    if (stands_before(floor_, {rest.precedence, run.best.high + for_place + rest.points})) continue;
    const Extent tier = rests.tier(mismatch_class);
    prefetch(lane.index.members()[place]);
    hopefuls_.push_back({&lane, place, for_place, rest, tier.low == tier.high});
  }
  constexpr std::size_t enough_to_overlap = 12;
  if (hopefuls_.size() >= enough_to_overlap) judge_hopefuls();
}

void GroupPicker::judge_hopefuls() {
  for (const auto& [lane, place, for_place, rest, knows_tier] : hopefuls_) {
    const GroupIndex::Own& member = lane->index.members()[place];
    const Standing bound{rest.precedence, member.high + for_place + rest.points, member.seniority};
    if (stands_before(floor_, bound) || !stands_before(ceiling_, bound) ||
        request_->crossmatches[lane->blood_type].excludes(member.slot) ||
        !lane->queue->is_active(member.slot) || lane->index.is_stray(member.slot) ||
        (request_->race && !request_->admits(*lane->queue, member.slot))) {
      continue;
    }
    picks_.push_back({bound, member.slot, lane->blood_type, knows_tier});
  }
  hopefuls_.clear();
  if (picks_.size() >= thin_at_) thin_out();
}

// Those who tie with the last that is wanted are kept too.
void GroupPicker::thin_out() {
  const auto last = picks_.begin() + static_cast<std::ptrdiff_t>(wanted_ - 1);
  std::ranges::nth_element(picks_, last, stands_before, &Pick::bound);
  Standing raised = last->bound;
  // Just below the bounds' margin, so that a tight bound at the floor gives a final rank.
  if (bounds_->is_split) raised.points -= 1e-9 * (1 + std::abs(raised.points));
  floor_ = std::min(floor_, raised, stands_before);
  const auto is_past = [this](const Pick& pick) { return stands_before(floor_, pick.bound); };
  picks_.erase(std::remove_if(last, picks_.end(), is_past), picks_.end());
  thin_at_ = picks_.size() + picks_.size() / 2 + 1;
}

}  // namespace ktm
