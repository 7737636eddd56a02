#pragma once

#include <algorithm>
#include <vector>

#include "match/scan_kernels.hpp"

namespace ktm {

struct Match {
  Score score;
  const Queue* queue = nullptr;  // valid until the list changes
  Slot slot = 0;

  const Candidate& candidate() const { return queue->candidate(slot); }
  Handle handle() const { return queue->handles[slot]; }
  std::uint32_t seniority() const { return queue->eligibilities[slot].seniority; }
};

// Within a queue the slots tell, which spares a look at two far-off candidates.
inline bool waited_longer(const Match& a, const Match& b) {
  return a.queue == b.queue ? a.slot < b.slot : a.seniority() < b.seniority();
}

inline constexpr auto ranks_before = [](const Match& a, const Match& b) {
  if (is_better(a.score, b.score)) return true;
  return !is_better(b.score, a.score) && waited_longer(a, b);
};

// The best few of the matches that it is shown. Thinning them out now and then costs less than
// keeping them in a heap.
class BestMatches {
 public:
  void reset(std::size_t depth) {
    depth_ = depth;
    thin_at_ = depth;
    bar_ = {no_offer, 0};
    matches_.clear();
  }

  std::size_t depth() const { return depth_; }

  // A candidate must reach this score to be among the best.
  Score bar() const { return bar_; }

  void offer(const Match& match) {
    matches_.push_back(match);
    if (matches_.size() == thin_at_) thin_out();
  }

  void finish() {
    std::ranges::sort(matches_, ranks_before);
    matches_.resize(std::min(matches_.size(), depth_));
  }

  // After `finish`.
  const std::vector<Match>& matches() const { return matches_; }
  bool is_full() const { return matches_.size() == depth_; }

 private:
  void thin_out() {
    std::ranges::nth_element(matches_, matches_.begin() + static_cast<std::ptrdiff_t>(depth_ - 1),
                             ranks_before);
    matches_.resize(depth_);
    bar_ = matches_.back().score;
    thin_at_ = 2 * depth_;
  }

  std::size_t depth_ = 1;
  std::size_t thin_at_ = 1;
  Score bar_;
  std::vector<Match> matches_;
};

}  // namespace ktm
