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

std::vector<Sum> monthly_sums(const Features& features) {
  std::vector<Sum> sums;
  for (std::size_t i = 0; i <= static_cast<std::size_t>(Sum::kidneys_unused); ++i)
    sums.push_back(static_cast<Sum>(i));
  if (features.removal_causes.empty()) std::erase(sums, Sum::waitlist_removals);
  return sums;
}

Tally::Tally(const Grouping& grouping, const Features& features, const Valuation& valuation,
             std::size_t months)
    : grouping_(&grouping),
      valuation_(valuation),
      has_further_(grouping.has_further()),
      has_distances_(features.distances),
      has_offer_numbers_(features.offer_numbers),
      totals_(grouping.no_group() + 1,
              {.removals = std::vector<double>(features.removal_causes.size())}),
      curves_(static_cast<std::size_t>(Curve::count), SurvivalCurves(totals_.size())),
      monthly_(monthly_sums(features)),
      series_(monthly_.size() + 2) {
  for (auto& values : series_) values.reserve(months + 1);
}

template <typename Action>
void Tally::for_each_membership(const Groups& groups, Action action) const {
  action(groups.usual);
  if (has_further_) action(groups.further);
}

void Tally::transplant(const Groups& groups, const Transplant& transplant) {
  for_each_membership(groups, [&](const Grouping::Membership& membership) {
    waits_.add({.groups = membership, .value = transplant.wait_months});
    if (has_distances_) distances_.add({.groups = membership, .value = transplant.distance_nm});
  });
  add(Sum::transplants, groups);
  add(Sum::wait_months, groups, transplant.wait_months);
  if (has_offer_numbers_) add(Sum::offer_numbers, groups, transplant.offer);
  if (has_distances_) add(Sum::distance_nm, groups, transplant.distance_nm);
  if (transplant.zero_mismatch) add(Sum::zero_mismatch_transplants, groups);
  if (valuation_.costs && valuation_.cost_discount) {
    add(Sum::discounted_cost, groups,
        valuation_.costs->transplant *
            discount_factor(*valuation_.cost_discount, transplant.month));
  }
}

void Tally::waitlist_death(const Groups& groups, double wait_months) {
  add(Sum::waitlist_deaths, groups);
  add(Sum::vain_wait_months, groups, wait_months);
}

void Tally::removal(const Groups& groups, double wait_months, std::size_t cause) {
  add(Sum::waitlist_removals, groups);
  add(Sum::vain_wait_months, groups, wait_months);
  for_each_membership(groups, [&](const Grouping::Membership& membership) {
    for (const std::uint8_t group : membership) ++totals_[group].removals.at(cause);
  });
}

void Tally::time_lived(Sum compartment, const Candidate& candidate,
                       const Grouping::Membership& further, double from_month, double to_month) {
  double from = std::max(from_month, 0.0);
  for (Groups groups{grouping_->of(candidate, from), further}; from < to_month;
       ++groups.usual[Grouping::age]) {
    const double to = std::clamp(
        grouping_->leaves_age_group(candidate, groups.usual[Grouping::age]), from, to_month);
    add(compartment, groups, to - from);
    if (!candidate.active) add(Sum::inactive_months, groups, to - from);
    add_discounted(compartment, groups, from, to);
    from = to;
  }
}

void Tally::add_discounted(Sum compartment, const Groups& groups, double from, double to) {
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

void Tally::follow_up(Curve curve, const Groups& groups, double months, SurvivalCurves::End end) {
  for_each_membership(groups, [&](const Grouping::Membership& membership) {
    curves_[static_cast<std::size_t>(curve)].add(membership, months, end);
  });
}

void Tally::end_month(std::size_t list_size, std::size_t functioning_grafts) {
  const EnumArray<Sum, double>& sums = totals_[Grouping::all].sums;
  auto series = series_.begin();
  for (const Sum sum : monthly_)
    (series++)->push_back(static_cast<std::int32_t>(sums[sum] - before_this_month_[sum]));
  before_this_month_ = sums;
  series[0].push_back(static_cast<std::int32_t>(list_size));
  series[1].push_back(static_cast<std::int32_t>(functioning_grafts));
}

// Interpolates between order statistics, as R and NumPy do by default.
void Tally::find_quartiles(GroupedValues& values, Quartiles GroupTotals::*quartiles) {
  values.sort();
  std::vector<std::vector<double>> by_group(totals_.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const GroupedValue one = values[i];
    for (const std::uint8_t group : one.groups) by_group[group].push_back(one.value);
  }
  for (std::size_t group = 0; group < totals_.size(); ++group) {
    const std::vector<double>& sorted = by_group[group];
    Quartiles& found = totals_[group].*quartiles;
    found.fill(std::numeric_limits<double>::quiet_NaN());
    for (std::size_t i = 0; i < found.size() && !sorted.empty(); ++i) {
      const double place = static_cast<double>((sorted.size() - 1) * (i + 1)) / 4;
      const auto below = static_cast<std::size_t>(place);
      const std::size_t above = std::min(below + 1, sorted.size() - 1);
      found[i] = std::lerp(sorted[below], sorted[above], place - std::floor(place));
    }
  }
}

std::vector<GroupTotals> Tally::take_totals() {
  find_quartiles(waits_, &GroupTotals::wait_quartiles);
  if (has_distances_) find_quartiles(distances_, &GroupTotals::distance_quartiles);
  for (std::size_t curve = 0; curve < curves_.size(); ++curve) {
    const auto estimates = curves_[curve].estimate();
    for (std::size_t group = 0; group < totals_.size(); ++group) {
      totals_[group].curves[static_cast<Curve>(curve)] = estimates[group];
    }
  }
  totals_.pop_back();
  for (std::size_t group = 0; group < totals_.size(); ++group)
    totals_[group].members = grouping_->members_of(group);
  return std::move(totals_);
}

}  // namespace ktm
