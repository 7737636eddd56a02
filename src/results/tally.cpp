#include "results/tally.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ktm {
namespace {

double discount_factor(double rate, double month) {
  return std::exp(-std::log1p(rate) * month / months_per_year);
}

// The integral of the discount factor over a stay, in years.
double discounted_years(double rate, double from_month, double to_month) {
  const double years = (to_month - from_month) / months_per_year;
  const double force = std::log1p(rate);
  if (force == 0) return years;
  return discount_factor(rate, from_month) * -std::expm1(-force * years) / force;
}

}  // namespace

Tally::Tally(const Grouping& grouping, const Valuation& valuation, std::size_t months)
    : grouping_(&grouping),
      valuation_(valuation),
      totals_(grouping.groups().size()),
      curves_(static_cast<std::size_t>(Curve::count), SurvivalCurves(totals_.size())),
      series_(monthly_sum_count + 2) {
  for (auto& values : series_) values.reserve(months + 1);
}

template <std::size_t size>
void Tally::add(Sum sum, const std::array<std::uint8_t, size>& groups, double amount) {
#pragma GCC unroll 8
  for (const std::uint8_t group : groups) totals_[group].sums[sum] += amount;
}

void Tally::count(Sum sum, const Candidate& candidate, double month) {
  add(sum, grouping_->of(candidate, month), 1);
}

void Tally::count(Sum sum, const Donor& donor) { add(sum, grouping_->of(donor), 1); }

void Tally::transplant(const Candidate& candidate, double month, bool zero_mismatch) {
  const Grouping::Membership groups = grouping_->of(candidate, month);
  const double wait = month - candidate.listed_month;
  waits_.add({.groups = groups, .months = wait});
  add(Sum::transplants, groups, 1);
  add(Sum::wait_months, groups, wait);
  if (zero_mismatch) add(Sum::zero_mismatch_transplants, groups, 1);
  if (valuation_.costs && valuation_.cost_discount) {
    add(Sum::discounted_cost, groups,
        valuation_.costs->transplant * discount_factor(*valuation_.cost_discount, month));
  }
}

void Tally::waitlist_death(const Candidate& candidate, double month) {
  const Grouping::Membership groups = grouping_->of(candidate, month);
  add(Sum::waitlist_deaths, groups, 1);
  add(Sum::fatal_wait_months, groups, month - candidate.listed_month);
}

void Tally::time_lived(Sum compartment, const Candidate& candidate, double from_month,
                       double to_month) {
  double from = std::max(from_month, 0.0);
  for (Grouping::Membership groups = grouping_->of(candidate, from); from < to_month;
       ++groups[Grouping::age]) {
    const double to =
        std::clamp(grouping_->leaves_age_group(candidate, groups[Grouping::age]), from, to_month);
    add(compartment, groups, to - from);
    add_discounted(compartment, groups, from, to);
    from = to;
  }
}

void Tally::add_discounted(Sum compartment, const Grouping::Membership& groups, double from,
                           double to) {
  const bool listed = compartment == Sum::waitlist_months;
  if (valuation_.qaly_discount) {
    const double quality = listed ? valuation_.waitlist_quality : valuation_.graft_quality;
    add(Sum::discounted_qalys, groups,
        quality * discounted_years(*valuation_.qaly_discount, from, to));
  }
  if (valuation_.costs && valuation_.cost_discount) {
    const double cost = listed ? valuation_.costs->waitlist_year : valuation_.costs->graft_year;
    add(Sum::discounted_cost, groups, cost * discounted_years(*valuation_.cost_discount, from, to));
  }
}

void Tally::follow_up(Curve curve, const Candidate& candidate, double from_month, double to_month,
                      SurvivalCurves::End end) {
  curves_[static_cast<std::size_t>(curve)].add(grouping_->of(candidate, from_month),
                                               to_month - from_month, end);
}

void Tally::end_month(std::size_t list_size, std::size_t functioning_grafts) {
  for (std::size_t i = 0; i < monthly_sum_count; ++i) {
    const double total = totals_[Grouping::all].sums[static_cast<Sum>(i)];
    series_[i].push_back(static_cast<std::int32_t>(total - before_this_month_[i]));
    before_this_month_[i] = total;
  }
  series_[monthly_sum_count].push_back(static_cast<std::int32_t>(list_size));
  series_[monthly_sum_count + 1].push_back(static_cast<std::int32_t>(functioning_grafts));
}

// Interpolates between order statistics, as R and NumPy do by default.
void Tally::find_quartiles() {
  waits_.sort();
  std::vector<std::vector<double>> by_group(totals_.size());
  for (std::size_t i = 0; i < waits_.size(); ++i) {
    const Spell wait = waits_[i];
    for (const std::uint8_t group : wait.groups) by_group[group].push_back(wait.months);
  }
  for (std::size_t group = 0; group < totals_.size(); ++group) {
    const std::vector<double>& sorted = by_group[group];
    auto& quartiles = totals_[group].wait_quartiles;
    quartiles.fill(std::numeric_limits<double>::quiet_NaN());
    for (std::size_t i = 0; i < quartiles.size() && !sorted.empty(); ++i) {
      const double place = static_cast<double>((sorted.size() - 1) * (i + 1)) / 4;
      const auto below = static_cast<std::size_t>(place);
      const std::size_t above = std::min(below + 1, sorted.size() - 1);
      quartiles[i] = std::lerp(sorted[below], sorted[above], place - std::floor(place));
    }
  }
}

std::vector<GroupTotals> Tally::take_totals() {
  find_quartiles();
  for (std::size_t curve = 0; curve < curves_.size(); ++curve) {
    const auto estimates = curves_[curve].estimate();
    for (std::size_t group = 0; group < totals_.size(); ++group) {
      totals_[group].curves[static_cast<Curve>(curve)] = estimates[group];
    }
  }
  for (std::size_t group = 0; group < totals_.size(); ++group) {
    totals_[group].has_donors = grouping_->dimension_of(group) < Grouping::donor_dimensions;
  }
  return std::move(totals_);
}

}  // namespace ktm
