#pragma once

#include <span>
#include <vector>

#include "match/index/antigen_index.hpp"
#include "match/index/cells.hpp"

namespace ktm {

// A queue's active candidates, sorted for a month into groups: one for each cell, whose members
// come roughly from the highest own part of the points.
class GroupIndex {
 public:
  // A bound on the own part, and who has it.
  struct Own {
    double high = 0;
    std::uint32_t seniority = 0;  // 0 if the bounds cannot tell ties
    Slot slot = 0;
  };

  // The members of one group in one word of the index.
  struct Run {
    Own best;  // of this run and the group's later ones
    std::uint64_t bits = 0;
    std::uint32_t word = 0;
  };

  GroupIndex(const MatchPolicy& policy, const Simd& simd);

  // True if it started afresh, with new cells.
  bool update(const Queue& queue, double month);

  const Cells& cells() const { return cells_; }
  std::span<const Run> runs(std::size_t cell) const {
    return {runs_.data() + first_runs_[cell], runs_.data() + first_runs_[cell + 1]};
  }
  std::size_t cell_of(std::size_t member) const {
    return std::ranges::upper_bound(cell_ends_, member) - cell_ends_.begin();
  }
  double own_high(std::size_t cell) const { return cell_highs_[cell]; }

  // By member.
  std::span<const Own> members() const { return members_; }
  std::span<const Slot> member_slots() const { return member_slots_; }  // denser than members()
  std::span<const std::uint16_t> centres() const { return centres_; }   // or empty
  const AntigenIndex& antigens() const { return antigens_; }
  void set_donor(const Hla& donor) { antigens_.set_donor(policy_->matched(donor)); }

  // A bit for each member at one of the centres. It is left empty if they are too many to be worth
  // it.
  void find_at(std::span<const std::uint16_t> centres, SlotBits& members) const;

  // Those who have no bounds, or who came or changed after the groups were made. What a group
  // still says of one of them is out of date.
  const std::vector<Slot>& strays() const { return strays_; }
  bool is_stray(Slot slot) const { return has_slot(is_stray_, slot); }

 private:
  struct Entry {
    double own_high;
    Slot slot;
    std::uint16_t cell;
    std::uint16_t level;
  };

  void add_stray(Slot slot);
  std::vector<Entry> take_in(const Queue& queue);
  void sort(std::vector<Entry>& entries) const;
  void make_members(const Queue& queue, std::span<const Entry> entries);
  void index_centres();
  void make_runs(std::span<const Entry> entries);

  const MatchPolicy* policy_;
  OwnBounds bounds_;
  std::size_t slots_ = 0;
  std::size_t updates_ = 0;
  std::size_t first_strays_ = 0;

  Cells cells_;
  std::vector<double> cell_highs_;
  std::vector<std::size_t> cell_ends_;
  std::vector<std::uint32_t> first_runs_;  // by cell
  std::vector<Run> runs_;
  std::vector<Own> members_;
  std::vector<Slot> member_slots_;
  std::vector<std::uint16_t> centres_;
  SlotBits at_centre_;  // by centre, then word
  AntigenIndex antigens_;
  std::vector<Slot> strays_;
  SlotBits is_stray_;
};

}  // namespace ktm
