#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "results/grouping.hpp"
#include "results/rest_of_life.hpp"
#include "results/sums.hpp"
#include "results/survival_curves.hpp"

namespace ktm {

// The sums that are also kept month by month, in the order of their series.
std::vector<Sum> monthly_sums(const Features& features);

// What time in each state is worth, by StateId.
std::vector<StateValue> values_by_state(const Valuation& valuation, const Features& features);

// The last two go on through the follow-up, and the others stop at the study's end.
enum class Curve : std::uint8_t {
  waitlist,
  graft,
  after_transplant,
  from_listing,
  graft_for_life,
  after_transplant_for_life,
  count
};

using Quartiles = std::array<double, 3>;

// All that the metrics of one group are made from.
struct GroupTotals {
  EnumArray<Sum, double> sums{};
  Quartiles wait_quartiles{};
  Quartiles distance_quartiles{};
  EnumArray<Curve, SurvivalCurves::Estimates> curves{};
  Members members;
};

// Adds up what happens in one run, group by group.
class Tally {
 public:
  using Groups = Grouping::Groups;

  struct Transplant {
    double month = 0;
    double wait_months = 0;
    double distance_nm = 0;
    int offer = 0;
    bool zero_mismatch = false;
    std::optional<double> cost;  // if it has one of its own
    std::span<const double> traits;
  };

  Tally(const Grouping& grouping, const Features& features, const Valuation& valuation,
        std::size_t months);

  void add(Sum sum, const Groups& groups, double amount = 1) {
    add(sum, groups.usual, amount);
    if (has_further_) add(sum, groups.further, amount);
  }
  void transplant(const Groups& groups, const Transplant& transplant);
  void entry(StateId state, const Groups& groups, double month);  // but for a graft's

  // Time in a state during which nothing but the candidate's age changed. Only the part after month
  // 0 counts.
  void time_lived(StateId state, const Candidate& candidate, const Grouping::Membership& further,
                  double from_month, double to_month);

  void rest_of_life(const Groups& groups, const RestOfLife& life);
  void transplant_gain(const Groups& groups, const RestOfLife& with_kidney,
                       const RestOfLife& without);

  void follow_up(Curve curve, const Groups& groups, double months, SurvivalCurves::End end);

  // Closes a month's row of the series. The first call gives month 0.
  void end_month(std::span<const std::size_t> people_by_state);

  // The monthly sums, then the people in each state.
  std::vector<std::vector<std::int32_t>> take_series() { return std::move(series_); }
  std::vector<GroupTotals> take_totals();

 private:
  struct Worth {
    double years = 0;
    double qalys = 0;
    double cost = 0;
  };

  void add(Sum sum, const Grouping::Membership& groups, double amount) {
#pragma GCC unroll 8
    for (const Grouping::Index group : groups) totals_[group].sums[sum] += amount;
  }
  template <typename Action>
  void for_each_membership(const Groups& groups, Action action) const;
  void add_discounted_cost(const Groups& groups, double cost, double month);
  Worth worth_of(const RestOfLife& life) const;
  Worth discounted_worth_of(const RestOfLife::Stay& stay) const;
  void find_quartiles(GroupedValues& values, Quartiles GroupTotals::*quartiles);

  const Grouping* grouping_;
  std::vector<StateValue> values_;  // by state
  // The continuous rates of discounting, a year.
  std::optional<double> qaly_force_;
  std::optional<double> cost_force_;
  bool has_further_;
  bool has_distances_;
  bool has_offer_numbers_;
  std::vector<GroupTotals> totals_;  // by group, and one more for Grouping::no_group
  GroupedValues waits_;
  GroupedValues distances_;
  std::vector<SurvivalCurves> curves_;
  std::vector<Sum> monthly_;
  std::vector<std::vector<std::int32_t>> series_;
  std::vector<double> before_this_month_;  // as monthly_
};

}  // namespace ktm
