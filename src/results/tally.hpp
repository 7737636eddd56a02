#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "results/grouping.hpp"
#include "results/survival_curves.hpp"

namespace ktm {

// An array with one element for each value of an enum that ends in `count`.
template <typename Enum, typename T>
struct EnumArray : std::array<T, static_cast<std::size_t>(Enum::count)> {
  T& operator[](Enum key) { return this->data()[static_cast<std::size_t>(key)]; }
  const T& operator[](Enum key) const { return this->data()[static_cast<std::size_t>(key)]; }
};

// The cause of the removals that replayed histories give.
inline constexpr std::string_view recorded_removal = "recorded";

// What only some models have. Results leave out the metrics of the rest.
struct Features {
  std::vector<std::string> removal_causes;  // the model's, then perhaps recorded_removal
  bool inactivity = false;
  bool distances = false;
  bool offer_numbers = false;
};

// What is added up for each group.
enum class Sum : std::uint8_t {
  new_candidates,
  relistings,
  transplants,
  waitlist_deaths,
  waitlist_removals,
  graft_failures,
  graft_deaths,
  kidneys_recovered,
  kidneys_imported,
  kidneys_exported,
  kidneys_unused,
  zero_mismatch_transplants,
  initial_list_size,
  final_list_size,
  initial_grafts,
  final_grafts,
  waitlist_months,
  inactive_months,  // a part of those on the list
  graft_months,
  wait_months,       // of those transplanted
  vain_wait_months,  // of those who died on the list or were removed
  distance_nm,
  offer_numbers,
  discounted_cost,
  discounted_qalys,
  count,
};

// The sums that are also kept month by month, in the order of their series.
std::vector<Sum> monthly_sums(const Features& features);

enum class Curve : std::uint8_t { waitlist, graft, after_transplant, from_listing, count };

using Quartiles = std::array<double, 3>;

// All that the metrics of one group are made from.
struct GroupTotals {
  EnumArray<Sum, double> sums{};
  std::vector<double> removals;  // by cause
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
  };

  Tally(const Grouping& grouping, const Features& features, const Valuation& valuation,
        std::size_t months);

  void add(Sum sum, const Groups& groups, double amount = 1) {
    add(sum, groups.usual, amount);
    if (has_further_) add(sum, groups.further, amount);
  }
  void transplant(const Groups& groups, const Transplant& transplant);
  void waitlist_death(const Groups& groups, double wait_months);
  void removal(const Groups& groups, double wait_months, std::size_t cause);

  // Time in a compartment, Sum::waitlist_months or Sum::graft_months, during which nothing but the
  // candidate's age changed. Only the part after month 0 counts.
  void time_lived(Sum compartment, const Candidate& candidate, const Grouping::Membership& further,
                  double from_month, double to_month);

  void follow_up(Curve curve, const Groups& groups, double months, SurvivalCurves::End end);

  // Closes a month's row of the series. The first call gives month 0.
  void end_month(std::size_t list_size, std::size_t functioning_grafts);

  // The monthly sums, then the list's size and the functioning grafts.
  std::vector<std::vector<std::int32_t>> take_series() { return std::move(series_); }
  std::vector<GroupTotals> take_totals();

 private:
  void add(Sum sum, const Grouping::Membership& groups, double amount) {
#pragma GCC unroll 8
    for (const std::uint8_t group : groups) totals_[group].sums[sum] += amount;
  }
  template <typename Action>
  void for_each_membership(const Groups& groups, Action action) const;
  void add_discounted(Sum compartment, const Groups& groups, double from, double to);
  void find_quartiles(GroupedValues& values, Quartiles GroupTotals::*quartiles);

  const Grouping* grouping_;
  Valuation valuation_;
  bool has_further_;
  bool has_distances_;
  bool has_offer_numbers_;
  std::vector<GroupTotals> totals_;  // by group, and one more for Grouping::no_group
  GroupedValues waits_;
  GroupedValues distances_;
  std::vector<SurvivalCurves> curves_;
  std::vector<Sum> monthly_;
  std::vector<std::vector<std::int32_t>> series_;
  EnumArray<Sum, double> before_this_month_{};
};

}  // namespace ktm
