#pragma once

#include <optional>
#include <vector>

#include "match/best_matches.hpp"
#include "match/index/floor_forecast.hpp"
#include "match/scorer.hpp"

namespace ktm {

// Ranks a long list by scoring only those whom a GroupPicker picks. Whoever then stands at or
// before the picker's floor has a final rank, and another round of picks is needed only past them.
class GroupSearch {
 public:
  GroupSearch(const Waitlist& list, const Simd& simd);

  // Ask before each donor. Where the bounds have let much of the list through, scoring every row is
  // cheaper, and this is false for some donors before it tries again.
  bool is_worth_trying();

  // As MatchRun's. The request must last until the last call of `at`.
  void start(const MatchRequest& request);
  std::optional<Match> at(std::size_t rank);

 private:
  // Setting a scorer up costs as much as scoring some tens of rows, so it is done only on demand.
  struct LazyScorer {
    Scorer scorer;
    const Queue* queue = nullptr;  // none until it has this donor
  };

  FloorForecast& forecast() {
    return forecasts_[static_cast<std::size_t>(request_->donor.blood_type)];
  }
  void next_round();
  void rank_some();
  bool is_final(const Match& match) const;
  void score(std::span<const GroupPicker::Pick> picks);
  void score(const Queue& queue, LazyScorer& lazy);

  const Waitlist* list_;
  const PolicyBounds* bounds_;
  RunInputs inputs_;
  GroupPicker picker_;
  LazyScorer whole_;
  LazyScorer points_;
  bool has_costly_tiers_;

  // How many picks the first round takes for each rank that is likely to be needed. It follows
  // how loose the bounds prove, and changes no ranking.
  double picks_per_rank_ = 2;
  std::array<FloorForecast, blood_type_count> forecasts_;  // by the donor's

  double usual_picks_ = 0;  // a moving mean, within the request's depth
  std::size_t donors_to_skip_ = 0;

  const MatchRequest* request_ = nullptr;
  std::size_t rounds_ = 0;
  bool was_cut_short_ = false;  // the last round, by what it wanted
  std::size_t wanted_ = 0;
  std::vector<Slot> slots_;
  std::vector<double> tiers_;  // of the slots, where the bounds tell them
  std::vector<Match> scored_;  // a heap with the best on top
  std::vector<Match> ranked_;
};

}  // namespace ktm
