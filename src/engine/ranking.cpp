#include "engine/ranking.hpp"

#include <algorithm>
#include <numeric>

#include "match/match_run.hpp"
#include "match/positions.hpp"
#include "model/status.hpp"

namespace ktm {
namespace {

// Brings a list up to a moment.
class DatedList {
 public:
  DatedList(const MatchPolicy& policy, const Labels& labels, std::vector<Candidate> candidates)
      : list_(
            policy, [this](Handle handle) -> const Candidate& { return candidates_[handle]; },
            RunningState::ListSize::scaled),
        candidates_(std::move(candidates)),
        labels_(&labels) {
    for (Handle handle = 0; handle < candidates_.size(); ++handle) {
      const Candidate& candidate = candidates_[handle];
      events_.push_back({candidate.listed_month, candidate.id, handle, std::nullopt});
      if (!candidate.details) continue;
      for (const StatusChange& change : candidate.details->history)
        events_.push_back({change.month, candidate.id, handle, change});
    }
    std::ranges::stable_sort(events_, {}, [](const Event& event) {
      return std::tuple(event.month, event.ends_stay(), event.id);
    });
  }

  const Waitlist& list() const { return list_; }

  // Whoever left at the very moment may have left with this donor's kidney, and is still there.
  void advance_to(double month) {
    for (; next_ < events_.size(); ++next_) {
      const Event& event = events_[next_];
      if (event.month > month || (event.month == month && event.ends_stay())) break;
      apply(event);
    }
    list_.refresh_state(month);
  }

 private:
  struct Event {
    double month = 0;
    PersonId id = 0;
    Handle handle = 0;
    std::optional<StatusChange> change;  // without one, the listing

    bool ends_stay() const { return change && ktm::ends_stay(change->kind); }
  };

  void apply(const Event& event) {
    if (!event.change) return list_.add(event.handle);
    if (event.ends_stay()) return list_.remove(event.handle);
    apply_change(*labels_, *event.change, candidates_[event.handle]);
    list_.update(event.handle);
  }

  Waitlist list_;
  std::vector<Candidate> candidates_;  // by handle
  const Labels* labels_;
  std::vector<Event> events_;
  std::size_t next_ = 0;
};

// The match run keeps only the sum of the points, so the terms come from its graph once more.
class Itemiser {
 public:
  Itemiser(const MatchPolicy& policy, const Simd& simd)
      : policy_(&policy),
        terms_(policy.graph, policy.graph.schedule(policy.terms)),
        inputs_(policy.input_count()),
        values_(policy.graph.size()),
        positions_(scan_kernels(simd)) {}

  void itemise(std::span<const Match> matches, const Donor& donor, const Waitlist& list,
               std::span<Ranked> places) {
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      const Queue& queue = list.queue(type);
      if (std::ranges::find(matches, &queue, &Match::queue) == matches.end()) continue;
      positions_.count(queue);
      std::ranges::copy(queue.state, inputs_.begin() + Inputs::state);
      for (std::size_t i = 0; i < matches.size(); ++i) {
        if (matches[i].queue == &queue) places[i] = place_of(matches[i], donor);
      }
    }
  }

 private:
  Ranked place_of(const Match& match, const Donor& donor) {
    const Candidate& candidate = match.candidate();
    Inputs inputs = policy_->inputs_of_pair(candidate, donor, donor.arrived_month);
    inputs[Inputs::position] = positions_.of(match.slot);
    inputs[Inputs::list_size] = static_cast<double>(match.queue->size);
    std::ranges::copy(inputs.values(), inputs_.begin());
    terms_.run(policy_->graph, inputs_, values_);
    Ranked place{match.handle(),
                 static_cast<std::size_t>(match.score.precedence) % policy_->tier_count(),
                 match.score.points};
    for (const expr::NodeId term : policy_->terms) place.terms.push_back(values_[term]);
    return place;
  }

  const MatchPolicy* policy_;
  expr::ScalarProgram terms_;
  std::vector<double> inputs_;
  std::vector<double> values_;
  Positions positions_;
};

}  // namespace

void rank_for_each(const MatchPolicy& policy, const Labels& labels,
                   std::vector<Candidate> candidates, std::span<const Donor> donors,
                   std::size_t most,
                   const std::function<void(std::size_t, std::span<const Ranked>)>& report) {
  std::vector<std::size_t> order(donors.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return donors[i].arrived_month; });
  DatedList dated(policy, labels, std::move(candidates));
  const Simd simd = choose_simd();
  MatchRun run(dated.list(), simd);
  Itemiser itemiser(policy, simd);
  for (const std::size_t index : order) {
    const Donor& donor = donors[index];
    dated.advance_to(donor.arrived_month);
    run.start({.donor = donor,
               .month = donor.arrived_month,
               .blood_types = policy.source.blood_rule[static_cast<std::size_t>(donor_type(donor))],
               .depth = std::min(most, dated.list().size() + 1)});
    std::vector<Match> matches;
    while (matches.size() < most) {
      const auto match = run.at(matches.size());
      if (!match) break;
      matches.push_back(*match);
    }
    std::vector<Ranked> places(matches.size());
    itemiser.itemise(matches, donor, dated.list(), places);
    report(index, places);
  }
}

}  // namespace ktm
