#include "policy/match_run.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace ktm {
namespace {

constexpr std::size_t deepening = 8;

bool waited_longer(const Candidate& a, const Candidate& b) {
  return a.listed_month != b.listed_month ? a.listed_month < b.listed_month : a.id < b.id;
}

constexpr auto ranks_before = [](const Match& a, const Match& b) {
  if (a.score.precedence != b.score.precedence) return a.score.precedence < b.score.precedence;
  if (a.score.points != b.score.points) return a.score.points > b.score.points;
  return waited_longer(*a.candidate, *b.candidate);
};

}  // namespace

MatchRun::MatchRun(const Waitlist& list, const Simd& simd, std::size_t shortest_pruned)
    : list_(&list),
      kernels_(scan_kernels(simd)),
      scorer_(list.policy(), simd),
      bounds_(std::make_unique<PolicyBounds>(list.policy())),
      pruner_(list.policy(), *bounds_, simd),
      shortest_pruned_(shortest_pruned) {}

void MatchRun::start(const MatchRequest& request) {
  request_ = request;
  request_.depth = std::max<std::size_t>(request.depth, 1);
  select();
}

std::optional<Match> MatchRun::at(std::size_t rank) {
  while (rank >= best_.size() && best_.size() == request_.depth) {
    request_.depth *= deepening;
    select();
  }
  if (rank >= best_.size()) return std::nullopt;
  return best_[rank];
}

void MatchRun::select() {
  best_.clear();
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (request_.blood_types[type] && list_->queue(type).size > 0) scan(type);
  }
  std::ranges::sort_heap(best_, ranks_before);
}

void MatchRun::scan(std::size_t blood_type) {
  const Queue& queue = list_->queue(blood_type);
  const bool few_can_lead = request_.zero_mismatch_only || bounds_->follows_listing_order;
  slots_.clear();
  if (few_can_lead) {
    if (request_.zero_mismatch_only || list_->policy().zero_mismatches_first) {
      kernels_.find_zero_mismatches(queue, request_.donor.hla, slots_);
    }
    if (!request_.zero_mismatch_only) add_head(queue);
    if (slots_.empty()) return;
  }
  scorer_.set_donor(request_.donor, request_.month);
  scorer_.set_queue(queue);
  if (few_can_lead) return consider_slots(queue);
  if (queue.size < shortest_pruned_) return consider_range(queue, 0, queue.slots());

  // The sooner the bar is high, the more is skipped, so start where the last donor's best were.
  std::size_t& start = starts_[blood_type];
  const std::size_t first_word = std::min(start, queue.occupied.size());
  pruner_.start(blood_type, queue, request_.donor, request_.month);
  scan_pruned(queue, first_word, queue.occupied.size());
  scan_pruned(queue, 0, first_word);
  start = queue.occupied.size();
  for (const Match& match : best_) {
    if (static_cast<std::size_t>(match.candidate->blood_type) != blood_type) continue;
    start = std::min(start, static_cast<std::size_t>(match.candidate - queue.candidates.data()) /
                                slots_per_word);
  }
}

bool MatchRun::is_eligible(const Queue& queue, std::size_t slot) const {
  return queue.is_occupied(slot) &&
         (!request_.race || queue.candidates[slot].race == *request_.race);
}

// Adds the longest waits to slots_.
void MatchRun::add_head(const Queue& queue) {
  std::size_t slot = 0;
  while (queue.occupied[slot / slots_per_word] == 0) slot += slots_per_word;
  for (std::size_t wanted = std::min(request_.depth, queue.size);
       wanted > 0 && slot < queue.slots(); ++slot) {
    if (!is_eligible(queue, slot)) continue;
    slots_.push_back(static_cast<Slot>(slot));
    --wanted;
  }
  std::ranges::sort(slots_);
  slots_.erase(std::unique(slots_.begin(), slots_.end()), slots_.end());
}

void MatchRun::scan_pruned(const Queue& queue, std::size_t word, std::size_t end_word) {
  constexpr std::size_t batch = 24;
  constexpr std::size_t most_dense_words = 32;
  std::optional<std::tuple<double, double, bool>> in_force;
  for (std::size_t dense_words = 0; word < end_word;) {
    const Score to_reach = bar();
    const bool ties_lose =
        best_.size() == request_.depth &&
        waited_longer(*best_.front().candidate, queue.candidates[word * slots_per_word]);
    if (const std::tuple wanted{to_reach.precedence, to_reach.points, ties_lose};
        wanted != in_force) {
      pruner_.set_bar(to_reach, ties_lose);
      in_force = wanted;
    }
    slots_.clear();
    const std::size_t start = word;
    word = pruner_.collect(word, end_word, batch, slots_);
    // Where the bounds let most through, whole runs of slots are cheaper to score than picked ones.
    const bool dense = 3 * slots_.size() > (word - start) * slots_per_word;
    if (dense) {
      word = std::min(word + dense_words, end_word);
      consider_range(queue, start * slots_per_word, std::min(word * slots_per_word, queue.slots()));
    } else {
      consider_slots(queue);
    }
    dense_words = dense ? std::min(2 * dense_words + 1, most_dense_words) : 0;
  }
}

void MatchRun::consider_slots(const Queue& queue) {
  for (std::size_t first = 0; first < slots_.size(); first += expr::block_rows) {
    consider(queue, {0, std::min(expr::block_rows, slots_.size() - first), &slots_[first]});
  }
}

void MatchRun::consider_range(const Queue& queue, std::size_t first, std::size_t end) {
  for (; first < end; first += expr::block_rows)
    consider(queue, {first, std::min(expr::block_rows, end - first)});
}

void MatchRun::consider(const Queue& queue, const Rows& rows) {
  scorer_.score(rows);
  for (std::size_t row = 0;; ++row) {
    row = kernels_.next_contender(scorer_.precedence(), scorer_.points(), bar(), row, rows.count);
    if (row == rows.count) return;
    const std::size_t slot = rows.slot(row);
    if (!is_eligible(queue, slot)) continue;
    const Score score = scorer_.result(row);
    if (std::isnan(score.precedence) || !std::isfinite(score.points)) {
      throw scorer_.undefined_score(slot);
    }
    keep({score, &queue.candidates[slot], queue.handles[slot]});
  }
}

void MatchRun::keep(const Match& match) {
  if (best_.size() == request_.depth) {
    if (!ranks_before(match, best_.front())) return;
    std::ranges::pop_heap(best_, ranks_before);
    best_.pop_back();
  }
  best_.push_back(match);
  std::ranges::push_heap(best_, ranks_before);
}

// The score that a candidate must reach to be among the best so far.
Score MatchRun::bar() const {
  if (best_.size() == request_.depth) return best_.front().score;
  return {no_offer, 0};
}

}  // namespace ktm
