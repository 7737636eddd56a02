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

// What is added up for each group.
enum class Sum : std::uint8_t {
  new_candidates,
  relistings,
  transplants,
  waitlist_deaths,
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
  graft_months,
  wait_months,        // of those transplanted
  fatal_wait_months,  // of those who died on the list
  discounted_cost,
  discounted_qalys,
  count,
};

// The sums before this one are also kept month by month.
inline constexpr auto monthly_sum_count = static_cast<std::size_t>(Sum::zero_mismatch_transplants);

enum class Curve : std::uint8_t { waitlist, graft, after_transplant, from_listing, count };

// All that the metrics of one group are made from.
struct GroupTotals {
  EnumArray<Sum, double> sums{};
  std::array<double, 3> wait_quartiles{};
  EnumArray<Curve, SurvivalCurves::Estimates> curves{};
  bool has_donors = false;
};

// Adds up what happens in one run, group by group.
class Tally {
 public:
  Tally(const Grouping& grouping, const Valuation& valuation, std::size_t months);

  void count(Sum sum, const Candidate& candidate, double month);
  void count(Sum sum, const Donor& donor);
  void transplant(const Candidate& candidate, double month, bool zero_mismatch);
  void waitlist_death(const Candidate& candidate, double month);

  // A stay in a compartment: Sum::waitlist_months or Sum::graft_months. Only the part after month
  // 0 counts.
  void time_lived(Sum compartment, const Candidate& candidate, double from_month, double to_month);

  void follow_up(Curve curve, const Candidate& candidate, double from_month, double to_month,
                 SurvivalCurves::End end);

  // Closes a month's row of the series. The first call gives month 0.
  void end_month(std::size_t list_size, std::size_t functioning_grafts);

  // The monthly sums, then the list's size and the functioning grafts.
  std::vector<std::vector<std::int32_t>> take_series() { return std::move(series_); }
  std::vector<GroupTotals> take_totals();

 private:
  template <std::size_t size>
  void add(Sum sum, const std::array<std::uint8_t, size>& groups, double amount);
  void add_discounted(Sum compartment, const Grouping::Membership& groups, double from, double to);
  void find_quartiles();

  const Grouping* grouping_;
  Valuation valuation_;
  std::vector<GroupTotals> totals_;
  Spells waits_;
  std::vector<SurvivalCurves> curves_;
  std::vector<std::vector<std::int32_t>> series_;
  std::array<double, monthly_sum_count> before_this_month_{};
};

}  // namespace ktm
