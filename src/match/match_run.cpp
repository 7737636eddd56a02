#include "match/match_run.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "hla/antigen_codes.hpp"
#include "match/index/group_search.hpp"
#include "match/queue_search.hpp"

namespace ktm {

MatchRun::MatchRun(const Waitlist& list, const Simd& simd, std::size_t shortest_indexed)
    : list_(&list),
      kernels_(scan_kernels(simd)),
      bounds_(list.policy().bounds.get()),
      simd_(simd),
      shortest_indexed_(shortest_indexed),
      search_(std::make_unique<QueueSearch>(list.policy(), simd)) {}

MatchRun::MatchRun(MatchRun&&) noexcept = default;
MatchRun& MatchRun::operator=(MatchRun&&) noexcept = default;
MatchRun::~MatchRun() = default;

void MatchRun::start(const MatchRequest& request) {
  request_ = request;
  start_crossmatches();
  searches_groups_ = suits_group_search();
  if (searches_groups_ && !group_search_)
    group_search_ = std::make_unique<GroupSearch>(*list_, simd_);
  searches_groups_ = searches_groups_ && group_search_->is_worth_trying();
  if (searches_groups_) return group_search_->start(request_);
  search_->start(request_);
  select(std::max<std::size_t>(request.depth, 1));
}

void MatchRun::start_crossmatches() {
  request_.crossmatches = crossmatches_;
  donor_codes_.clear();
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (!request_.blood_types[type]) continue;
    const AntibodyIndex& antibodies = list_->queue(type).antibodies;
    if (donor_codes_.empty() && antibodies.may_exclude()) codes_of(request_.donor, donor_codes_);
    crossmatches_[type].start(antibodies, donor_codes_, request_.crossmatch_salt);
  }
}

bool MatchRun::suits_group_search() const {
  return list_->size() >= shortest_indexed_ && !request_.zero_mismatch_only &&
         !bounds_->follows_listing_order && !shares_a_ranking();
}

// Whether the donors of this moment all get one ranking. Only at a month's end are they many.
bool MatchRun::shares_a_ranking() const {
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (list_->queue(type).antibodies.may_exclude()) return false;
  }
  return bounds_->ignores_donor && request_.month == std::ceil(request_.month) && !request_.race &&
         request_.closed_centres.empty();
}

std::optional<Match> MatchRun::at(std::size_t rank) {
  if (searches_groups_) return group_search_->at(rank);
  constexpr std::size_t deepening = 8;
  while (rank >= best_.matches().size() && best_.is_full()) select(deepening * best_.depth());
  if (rank >= best_.matches().size()) return std::nullopt;
  return best_.matches()[rank];
}

void MatchRun::select(std::size_t depth) {
  best_.reset(depth);
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (request_.blood_types[type] && list_->queue(type).size > 0) search(type);
  }
  best_.finish();
}

void MatchRun::search(std::size_t blood_type) {
  const Queue& queue = list_->queue(blood_type);
  const Hla hla = list_->policy().matched(request_.donor.hla);
  search_->aim(queue);
  slots_.clear();
  if (request_.zero_mismatch_only) {
    kernels_.find_zero_mismatches(queue, hla, slots_);
  } else if (bounds_->follows_listing_order) {
    if (list_->policy().zero_mismatches_first) kernels_.find_zero_mismatches(queue, hla, slots_);
    add_head(queue);
  } else if (!shares_a_ranking() || !take_from_shortlist(queue, shortlists_[blood_type])) {
    return search_->show_all(best_);
  }
  std::ranges::sort(slots_);
  slots_.erase(std::unique(slots_.begin(), slots_.end()), slots_.end());
  for (const Slot slot : slots_) prefetch(queue.candidate(slot));
  search_->show(slots_, best_);
}

// Adds the longest waits to slots_.
void MatchRun::add_head(const Queue& queue) {
  std::size_t wanted = best_.depth();
  for (std::size_t word = queue.first_word; word < queue.active.size(); ++word) {
    for (std::uint64_t bits = queue.active[word]; bits != 0; bits &= bits - 1) {
      const std::size_t slot = word * slots_per_word + std::countr_zero(bits);
      if (!request_.admits(queue, slot)) continue;
      slots_.push_back(static_cast<Slot>(slot));
      if (--wanted == 0) return;
    }
  }
}

// False for the first donor of a moment, who may well be the only one.
bool MatchRun::take_from_shortlist(const Queue& queue, Shortlist& shortlist) {
  const std::tuple now{request_.month, queue.slots(), queue.renumberings, queue.updated.size(),
                       queue.state_changes};
  if (shortlist.made_for != now) {
    shortlist = {now};
    return false;
  }
  const std::size_t depth = best_.depth();
  const auto take = [&] {
    slots_.clear();
    std::vector<Slot>& last_first = shortlist.slots;
    for (; !last_first.empty() && slots_.size() < depth; last_first.pop_back()) {
      if (queue.is_occupied(last_first.back())) slots_.push_back(last_first.back());
    }
    last_first.insert(last_first.end(), slots_.rbegin(), slots_.rend());
  };
  take();
  if (slots_.size() == depth || shortlist.is_whole) return true;

  const std::size_t spare = std::max<std::size_t>(queue.size / 32, 32);
  BestMatches leaders;
  leaders.reset(depth + spare);
  search_->show_all(leaders);
  leaders.finish();
  shortlist = {now, {}, !leaders.is_full()};
  for (const Match& match : leaders.matches()) shortlist.slots.push_back(match.slot);
  std::ranges::reverse(shortlist.slots);
  take();
  return true;
}

}  // namespace ktm
