#include "match/queue_search.hpp"

#include <algorithm>

namespace ktm {

QueueSearch::QueueSearch(const CompiledPolicy& policy, const Simd& simd)
    : kernels_(scan_kernels(simd)), inputs_(policy, policy.input_count()), scorer_(policy, simd) {}

void QueueSearch::start(const MatchRequest& request) {
  request_ = &request;
  inputs_.set_donor(request.donor, request.month);
  scorer_.set_donor(request.donor, inputs_);
}

void QueueSearch::aim(const Queue& queue) {
  queue_ = &queue;
  inputs_.set_queue(queue);
  scorer_.set_queue(queue);
}

void QueueSearch::show(std::span<const Slot> slots, BestMatches& best) {
  for (std::size_t first = 0; first < slots.size(); first += expr::block_rows) {
    show_rows({0, std::min(expr::block_rows, slots.size() - first), &slots[first]}, best);
  }
}

void QueueSearch::show_all(BestMatches& best) {
  for (std::size_t first = 0; first < queue_->slots(); first += expr::block_rows)
    show_rows({first, std::min(expr::block_rows, queue_->slots() - first)}, best);
}

void QueueSearch::show_rows(const Rows& rows, BestMatches& best) {
  scorer_.score(rows);
  for (std::size_t row = 0;; ++row) {
    row = kernels_.next_contender(scorer_.precedence(), scorer_.points(), best.bar(), row,
                                  rows.count);
    if (row == rows.count) return;
    const std::size_t slot = rows.slot(row);
    if (!request_->admits(*queue_, slot)) continue;
    const Score score = scorer_.result(row);
    scorer_.require_number(score, slot);
    best.offer({score, queue_, static_cast<Slot>(slot)});
  }
}

}  // namespace ktm
