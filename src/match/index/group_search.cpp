#include "match/index/group_search.hpp"

#include <algorithm>
#include <utility>

namespace ktm {
namespace {

constexpr auto ranks_after = [](const Match& a, const Match& b) { return ranks_before(b, a); };
constexpr std::size_t costly_node_count = 64;

}  // namespace

GroupSearch::GroupSearch(const Waitlist& list, const Simd& simd)
    : list_(&list),
      bounds_(list.policy().bounds.get()),
      inputs_(list.policy(), bounds_->input_count()),
      picker_(list, simd),
      whole_{Scorer(list.policy(), simd)},
      points_{Scorer(list.policy(), simd, Scorer::Part::points)},
      has_costly_tiers_(list.policy().graph.schedule({&list.policy().precedence, 1}).size() >
                        costly_node_count) {}

bool GroupSearch::is_worth_trying() {
  if (donors_to_skip_ == 0) return true;
  --donors_to_skip_;
  return false;
}

void GroupSearch::start(const MatchRequest& request) {
  request_ = &request;
  inputs_.set_donor(request.donor, request.month);
  whole_.queue = nullptr;
  points_.queue = nullptr;
  scored_.clear();
  ranked_.clear();
  rounds_ = 0;
  score(picker_.start(request, inputs_));
  // A tier that may be no number is reported however few ranks are asked for.
  while (picker_.floor().precedence < -0.5) next_round();
  if (const auto last = at(std::max<std::size_t>(request.depth, 1) - 1)) {
    forecast().learn({last->score.precedence, bounds_->on_bounded_scale(last->score.points)},
                     picker_.donor_offset());
  }
  // A pick costs about as much as ten rows of a scan, which reads about 0.4 of the list.
  usual_picks_ += (static_cast<double>(scored_.size() + ranked_.size()) - usual_picks_) / 8;
  if (usual_picks_ > static_cast<double>(std::max<std::size_t>(list_->size() / 25, 512)))
    donors_to_skip_ = 32;
}

std::optional<Match> GroupSearch::at(std::size_t rank) {
  while (ranked_.size() <= rank) {
    if (!scored_.empty() && is_final(scored_.front())) {
      rank_some();
    } else if (picker_.floor().precedence < no_offer) {
      next_round();
    } else {
      return std::nullopt;
    }
  }
  return ranked_[rank];
}

// The caller will read each candidate and their traits, three misses of the cache in a row. For a
// few candidates at a time, the misses overlap.
void GroupSearch::rank_some() {
  constexpr std::size_t at_a_time = 8;
  const std::size_t first = ranked_.size();
  do {
    std::ranges::pop_heap(scored_, ranks_after);
    const Match& match = ranked_.emplace_back(scored_.back());
    scored_.pop_back();
    prefetch(match.candidate());
  } while (ranked_.size() < first + at_a_time && !scored_.empty() && is_final(scored_.front()));
  std::array<const Details*, at_a_time> details{};
  for (std::size_t i = first; i < ranked_.size(); ++i) {
    details[i - first] = ranked_[i].candidate().details.get();
    if (details[i - first] != nullptr) prefetch(details[i - first]->traits);
  }
  for (const Details* const one : details) {
    if (one == nullptr || one->traits.empty()) continue;
    prefetch(one->traits.front());
    prefetch(one->traits.back());
  }
}

bool GroupSearch::is_final(const Match& match) const {
  return !stands_before(picker_.floor(),
                        {match.score.precedence, bounds_->on_bounded_scale(match.score.points),
                         bounds_->is_split ? 0 : match.seniority()});
}

// The estimate settles where about one donor in seven needs a second round within its depth.
void GroupSearch::next_round() {
  const std::size_t depth = std::max<std::size_t>(request_->depth, 1);
  std::optional<Standing> guess;
  if (rounds_ == 0) {
    picks_per_rank_ = std::max(picks_per_rank_ * 0.99, 1.0);
    wanted_ = static_cast<std::size_t>(picks_per_rank_ * static_cast<double>(depth)) + 1;
    guess = forecast().guess(picker_.donor_offset());
  } else if (was_cut_short_) {
    if (rounds_ == 1 && ranked_.size() < depth)
      picks_per_rank_ = std::min(picks_per_rank_ * 1.06, 64.0);
    const std::size_t deepest = std::min(request_->deepest, list_->size());
    const double enough =
        picks_per_rank_ * static_cast<double>(deepest - std::min(deepest, ranked_.size()));
    wanted_ = std::clamp(static_cast<std::size_t>(enough), std::min(2 * wanted_, deepest + 1),
                         8 * wanted_);
  }
  ++rounds_;
  const auto picks = picker_.pick(wanted_, guess);
  was_cut_short_ = picks.size() >= wanted_ || ranked_.size() >= depth;
  score(picks);
}

void GroupSearch::score(std::span<const GroupPicker::Pick> picks) {
  for (std::size_t type = 0; type < blood_type_count && !picks.empty(); ++type) {
    for (LazyScorer* const lazy : {&points_, &whole_}) {
      if (!request_->blood_types[type] || (lazy == &points_ && !has_costly_tiers_)) continue;
      slots_.clear();
      tiers_.clear();
      for (const GroupPicker::Pick& pick : picks) {
        const bool takes_tier = pick.knows_tier && has_costly_tiers_;
        if (pick.blood_type != type || takes_tier != (lazy == &points_)) continue;
        slots_.push_back(pick.slot);
        if (takes_tier) tiers_.push_back(pick.bound.precedence);
      }
      if (!slots_.empty()) score(list_->queue(type), *lazy);
    }
  }
}

void GroupSearch::score(const Queue& queue, LazyScorer& lazy) {
  Scorer& scorer = lazy.scorer;
  inputs_.set_queue(queue);
  if (lazy.queue == nullptr) scorer.set_donor(request_->donor, inputs_);
  if (std::exchange(lazy.queue, &queue) != &queue) scorer.set_queue(queue);
  for (std::size_t first = 0; first < slots_.size(); first += expr::block_rows) {
    const Rows rows{0, std::min(expr::block_rows, slots_.size() - first), &slots_[first]};
    scorer.score(rows);
    for (std::size_t row = 0; row < rows.count; ++row) {
      Score found = scorer.result(row);
      if (!tiers_.empty()) found.precedence = tiers_[first + row];
      if (found.precedence >= no_offer) continue;
      scorer.require_number(found, rows.slot(row));
      prefetch(queue.handles[slots_[first + row]]);
      scored_.push_back({found, &queue, slots_[first + row]});
      std::ranges::push_heap(scored_, ranks_after);
    }
  }
}

}  // namespace ktm
