#include "engine/offers/phase_order.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace ktm {
namespace {

bool has_more_points(const Sequenced& a, const Sequenced& b) {
  const double own = a.match.score.points;
  const double other = b.match.score.points;
  return own != other ? own > other : waited_longer(a.match, b.match);
}

}  // namespace

void PhaseOrder::start(const MatchRequest& request) {
  request_ = request;
  run_has_started_ = false;
  phase_ = nullptr;
}

void PhaseOrder::rewind(const CompiledPhase& phase, PairEvaluator& evaluator) {
  if (std::exchange(phase_, &phase) != &phase) {
    const CompiledPolicy& policy = list_->policy();
    const std::size_t tiers = policy.tier_count();
    last_precedence_ = static_cast<double>(phase.source.last_tier.value_or(tiers - 1) +
                                           (policy.zero_mismatches_first ? tiers : 0));
    sorted_.clear();
    tail_.reset();
    if (phase.order) {
      sort_by_key(*phase.order, evaluator);
    } else {
      if (!std::exchange(run_has_started_, true)) run_.start(request_);
      tail_ = 0;
      if (phase.source.by_points) sort_leading_tiers();
    }
  }
  next_sorted_ = 0;
  next_rank_ = tail_.value_or(0);
}

std::optional<Sequenced> PhaseOrder::next() {
  const std::optional<Sequenced> ranked = peek();
  if (next_sorted_ < sorted_.size() && (!ranked || has_more_points(sorted_[next_sorted_], *ranked)))
    return sorted_[next_sorted_++];
  if (ranked) ++next_rank_;
  return ranked;
}

// Under zero-mismatch sharing, the tiers come twice: for the zero mismatches, and for the rest.
bool PhaseOrder::is_included(const Match& match) const {
  const std::optional<std::size_t>& last = phase_->source.last_tier;
  return !last ||
         static_cast<std::size_t>(match.score.precedence) % list_->policy().tier_count() <= *last;
}

// The next of the match run whom the phase includes.
std::optional<Sequenced> PhaseOrder::peek() {
  if (!tail_) return std::nullopt;
  for (;; ++next_rank_) {
    const std::optional<Match> match = run_.at(next_rank_);
    if (!match || match->score.precedence > last_precedence_) return std::nullopt;
    if (is_included(*match)) return Sequenced{*match, next_rank_ + 1};
  }
}

// The last tier, which is usually the longest, is in the order of points already.
void PhaseOrder::sort_leading_tiers() {
  for (next_rank_ = 0; const auto ranked = peek(); ++next_rank_) {
    if (ranked->match.score.precedence == last_precedence_) break;
    sorted_.push_back(*ranked);
  }
  tail_ = next_rank_;
  std::ranges::sort(sorted_, has_more_points);
}

// Where every candidate is needed, one scan of the list is faster than its index.
void PhaseOrder::sort_by_key(const Predictor& order, PairEvaluator& evaluator) {
  MatchRun& whole =
      whole_run_ ? *whole_run_
                 : whole_run_.emplace(*list_, simd_, std::numeric_limits<std::size_t>::max());
  MatchRequest everybody = request_;
  everybody.depth = list_->size() + 1;
  whole.start(everybody);
  keyed_.clear();
  // An order by nearness is the same for all the candidates of a centre.
  const bool is_by_centre =
      (order.dependencies() & (depends::candidate | depends::mismatches)) == 0;
  std::vector<std::optional<double>> of_centre(list_->policy().centres.size() + 1);
  const auto key_of = [&](const Match& match) {
    std::optional<double>& key = of_centre[match.queue->eligibilities[match.slot].centre];
    if (!key || !is_by_centre) key = evaluator.of_pair(order, match.candidate());
    return *key;
  };
  for (std::size_t rank = 0; const auto match = whole.at(rank); ++rank) {
    if (is_included(*match)) keyed_.push_back({key_of(*match), rank});
  }
  std::ranges::stable_sort(keyed_, {}, &Keyed::key);
  for (const Keyed& keyed : keyed_) {
    if (const auto match = whole.at(keyed.rank)) sorted_.push_back({*match, keyed.rank + 1});
  }
}

}  // namespace ktm
