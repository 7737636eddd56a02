#pragma once

#include <optional>
#include <span>
#include <vector>

#include "match/index/cell_bounds.hpp"
#include "match/index/group_index.hpp"
#include "match/index/zones.hpp"

namespace ktm {

// A place in a match run, or a bound on one.
struct Standing {
  double precedence = 0;
  double points = 0;
  std::uint32_t seniority = 0;
};

inline constexpr auto stands_before = [](const Standing& a, const Standing& b) {
  if (a.precedence != b.precedence) return a.precedence < b.precedence;
  return a.points != b.points ? a.points > b.points : a.seniority < b.seniority;
};

// Picks the candidates with the best bounds for one donor, in rounds, without scoring anybody.
//
// A round goes down the tiers, and visits only the cells that may reach the worst of its picks so
// far. That also tells which mismatches a member may have at most, and few members pass that test.
class GroupPicker {
 public:
  struct Pick {
    Standing bound;
    Slot slot = 0;
    std::uint8_t blood_type = 0;
    bool knows_tier = false;
  };

  GroupPicker(const Waitlist& list, const Simd& simd);

  // Returns the first picks: those without a mismatch, and those without
  // bounds. The request and the inputs must last until the last round.
  std::span<const Pick> start(const MatchRequest& request, RunInputs& inputs);

  // About as many as are wanted, of those whom no earlier round has picked.
  // Nobody past the `guess` is picked, which saves much if enough stand before it.
  std::span<const Pick> pick(std::size_t wanted, std::optional<Standing> guess);

  // About what this donor adds to everybody's points, so that donors can be compared.
  double donor_offset() const { return donor_offset_; }

  // Everybody who has not been picked stands after this, with points on the bounds' scale.
  const Standing& floor() const { return floor_; }

 private:
  // What is kept for one blood type.
  struct Lane {
    std::uint8_t blood_type;
    const Queue* queue;
    GroupIndex index;
    CellBounds cells;
    const CellPoints* points = nullptr;  // none if nobody with a mismatch gets an offer
  };

  // The cells of one lane in one zone, by tier.
  struct Patch {
    Lane* lane;
    const CellTiers* tiers;
    const Zones::Zone* zone;
    std::span<const std::uint64_t> members;  // of the zone, if it is small
    std::size_t next = 0;
  };

  // One cell of a patch.
  struct Visit {
    const Patch* patch;
    const CellTiers::Entry* entry;
    double promise;  // the most points
  };

  // By class of mismatches, a cell's tiers, and the most of its points but for the own part and the
  // distance's.
  struct Rests {
    const PolicyBounds* bounds;
    const Extent* tiers;
    const double* by_kind;
    const double* of_mismatches;

    Extent tier(std::size_t of) const { return tiers[bounds->precedence_kinds.of_class[of]]; }
    Score best(std::size_t of) const {
      return {tier(of).low, by_kind[bounds->rest_kinds.of_class[of]] + of_mismatches[of]};
    }
  };

  // The classes that may reach the floor, and the weakest of those in the floor's tier.
  struct Opening {
    OpenClasses classes;
    Score weakest;
  };

  // A member whom the run's bound has let through.
  struct Hopeful {
    const Lane* lane;
    std::size_t place;
    double for_place;
    Score rest;
    bool knows_tier;
  };

  void open(Lane& lane, RunInputs& inputs);
  void add_doubtful(const Lane& lane);
  void find_matched(const Lane& lane);
  void add_matched(const Lane& lane, std::size_t member);
  void visit_tier(double tier);
  void visit(const Visit& cell);
  Rests rests_of(const Visit& cell) const;
  Opening opening_for(const Rests& rests, double points, std::uint32_t seniority) const;
  std::uint64_t within_reach(const Visit& cell, const GroupIndex::Run& run,
                             std::uint64_t bits) const;
  void consider(const Visit& cell, const Rests& rests, const GroupIndex::Run& run,
                std::uint64_t bits);
  void judge_hopefuls();
  void thin_out();

  const PolicyBounds* bounds_;
  bool reads_mismatches_;
  Zones zones_;
  std::vector<Lane> lanes_;

  const MatchRequest* request_ = nullptr;
  double donor_offset_ = 0;
  std::vector<Slot> slots_;
  std::vector<FoundWord> found_;
  std::vector<const CellTiers*> zone_tiers_;  // of the lane that is being opened
  std::vector<Patch> patches_;
  std::vector<SlotBits> zone_members_;  // by patch

  std::size_t wanted_ = 0;
  Standing ceiling_;  // the floor of the round before
  Standing floor_;
  std::vector<Visit> visits_;
  std::vector<Hopeful> hopefuls_;
  std::vector<Pick> picks_;
  std::size_t thin_at_ = 0;  // so many picks
};

}  // namespace ktm
