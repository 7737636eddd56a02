#pragma once

#include <memory>
#include <optional>
#include <tuple>
#include <vector>

#include "match/best_matches.hpp"
#include "match/match_request.hpp"

namespace ktm {

class GroupSearch;
class QueueSearch;

// Ranks the list for one donor at a time. It selects the best few, and looks again, deeper, only
// when the caller asks past them.
class MatchRun {
 public:
  // A shorter list is scored in full, which costs less than keeping an index of it.
  static constexpr std::size_t usual_shortest_indexed = 2048;

  MatchRun(const Waitlist& list, const Simd& simd,
           std::size_t shortest_indexed = usual_shortest_indexed);
  MatchRun(const MatchRun&) = delete;
  MatchRun(MatchRun&&) noexcept;
  MatchRun& operator=(const MatchRun&) = delete;
  MatchRun& operator=(MatchRun&&) noexcept;
  ~MatchRun();

  // The list must not change between this and the last call of `at`.
  void start(const MatchRequest& request);

  // The candidate at a rank, counted from 0, or nothing past the last who may get an offer.
  // Throws UserError when a score is not a number.
  std::optional<Match> at(std::size_t rank);

 private:
  // The leading slots of a queue in rank order, for a policy that ignores the donor. It serves
  // every donor of the same moment, as long as nobody joins.
  struct Shortlist {
    std::tuple<double, std::size_t, std::size_t, std::size_t, std::size_t> made_for;
    std::vector<Slot> slots;
    bool is_whole = false;  // nobody else may get an offer
  };

  void start_crossmatches();
  bool suits_group_search() const;
  void select(std::size_t depth);
  void search(std::size_t blood_type);
  bool shares_a_ranking() const;
  void add_head(const Queue& queue);
  bool take_from_shortlist(const Queue& queue, Shortlist& shortlist);

  const Waitlist* list_;
  ScanKernels kernels_;
  const PolicyBounds* bounds_;
  Simd simd_;
  std::size_t shortest_indexed_;
  std::unique_ptr<QueueSearch> search_;
  std::unique_ptr<GroupSearch> group_search_;  // made when first needed
  bool searches_groups_ = false;
  std::array<Shortlist, blood_type_count> shortlists_;
  MatchRequest request_;
  std::vector<AntigenCode> donor_codes_;
  std::array<Crossmatch, blood_type_count> crossmatches_;
  BestMatches best_;
  std::vector<Slot> slots_;
};

}  // namespace ktm
