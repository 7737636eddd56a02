#include "policy/match_run.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

namespace ktm {
namespace {

constexpr std::size_t deepening = 8;

constexpr auto ranks_before = [](const Match& a, const Match& b) {
  return std::tie(a.score.precedence, b.score.points, a.candidate->listed_month, a.candidate->id) <
         std::tie(b.score.precedence, a.score.points, b.candidate->listed_month, b.candidate->id);
};

}  // namespace

MatchRun::MatchRun(const Waitlist& list, const Simd& simd)
    : list_(&list), kernels_(scan_kernels(simd)), scorer_(list.policy(), simd) {}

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
    if (request_.blood_types[type] && list_->queue(type).size > 0) scan(list_->queue(type));
  }
  std::ranges::sort_heap(best_, ranks_before);
}

void MatchRun::scan(const Queue& queue) {
  const bool listed = request_.zero_mismatch_only;
  if (listed) {
    slots_.clear();
    kernels_.find_zero_mismatches(queue, request_.donor.hla, slots_);
    if (slots_.empty()) return;
  }
  scorer_.set_donor(request_.donor, request_.month);
  scorer_.set_queue(queue);
  const std::size_t end = listed ? slots_.size() : queue.slots();
  for (std::size_t first = 0; first < end; first += expr::block_rows) {
    consider(queue,
             {first, std::min(expr::block_rows, end - first), listed ? &slots_[first] : nullptr});
  }
}

void MatchRun::consider(const Queue& queue, const Rows& rows) {
  scorer_.score(rows);
  for (std::size_t row = 0;; ++row) {
    row = kernels_.next_contender(scorer_.precedence(), scorer_.points(), bar(), row, rows.count);
    if (row == rows.count) return;
    const std::size_t slot = rows.slot(row);
    if (!queue.is_occupied(slot)) continue;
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
  return {std::numeric_limits<double>::infinity(), 0};
}

}  // namespace ktm
