#include "results/tally.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace ktm {
namespace {

std::optional<double> force_of(std::optional<double> discount_rate) {
  return discount_rate ? std::optional(std::log1p(*discount_rate)) : std::nullopt;
}

double discount_factor(double force, double month) {
  return std::exp(-force * month / months_per_year);
}

// The integral of the discount factor over a stay, in years.
double discounted_years(double force, const RestOfLife::Stay& stay) {
  const double years = (stay.to_month - stay.from_month) / months_per_year;
  if (force == 0) return years;
  return discount_factor(force, stay.from_month) * -std::expm1(-force * years) / force;
}

}  // namespace

std::vector<Sum> monthly_sums(const Features& features) {
  std::vector<Sum> sums{Sum::new_candidates,   Sum::relistings,        Sum::transplants,
                        Sum::waitlist_deaths,  Sum::waitlist_removals, Sum::graft_failures,
                        Sum::graft_deaths,     Sum::kidneys_recovered, Sum::kidneys_imported,
                        Sum::kidneys_exported, Sum::kidneys_unused};
  if (features.removal_causes.empty()) std::erase(sums, Sum::waitlist_removals);
  if (!features.states.empty()) sums.push_back(Sum::returns_to_list);
  for (std::size_t i = 0; i < features.states.size(); ++i) {
    for (const StateSum sum : {StateSum::entries, StateSum::deaths, StateSum::exits})
      sums.push_back(sum_of(further_state(i), sum));
  }
  return sums;
}

std::vector<StateValue> values_by_state(const Valuation& valuation, const Features& features) {
  const UnitCosts costs = valuation.costs.value_or(UnitCosts{});
  std::vector<StateValue> values{{valuation.waitlist_quality, costs.waitlist_year, 0},
                                 {valuation.graft_quality, costs.graft_year, costs.transplant}};
  values.insert(values.end(), valuation.states.begin(), valuation.states.end());
  values.resize(row_of(further_state(features.states.size())));
  return values;
}

Tally::Tally(const Grouping& grouping, const Features& features, const Valuation& valuation,
             std::size_t months)
    : grouping_(&grouping),
      values_(values_by_state(valuation, features)),
      qaly_force_(force_of(valuation.qaly_discount)),
      cost_force_(force_of(valuation.costs ? valuation.cost_discount : std::nullopt)),
      has_further_(grouping.has_further()),
      has_distances_(features.distances),
      has_offer_numbers_(features.offer_numbers),
      totals_(grouping.no_group() + 1),
      curves_(static_cast<std::size_t>(features.follow_up ? Curve::count : Curve::graft_for_life),
              SurvivalCurves(totals_.size(), survival_horizons(features.follow_up))),
      monthly_(monthly_sums(features)),
      series_(monthly_.size() + values_.size()),
      before_this_month_(monthly_.size()) {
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
  for (std::size_t i = 0; i < transplant.traits.size(); ++i)
    add(trait_sum(i), groups, transplant.traits[i]);
  if (transplant.cost) add(Sum::transplant_costs, groups, *transplant.cost);
  add_discounted_cost(groups, transplant.cost.value_or(values_[row_of(StateId::graft)].entry_cost),
                      transplant.month);
}

void Tally::entry(StateId state, const Groups& groups, double month) {
  add(sum_of(state, StateSum::entries), groups);
  add_discounted_cost(groups, values_[row_of(state)].entry_cost, month);
}

void Tally::add_discounted_cost(const Groups& groups, double cost, double month) {
  if (cost_force_) add(Sum::discounted_cost, groups, cost * discount_factor(*cost_force_, month));
}

void Tally::time_lived(StateId state, const Candidate& candidate,
                       const Grouping::Membership& further, double from_month, double to_month) {
  double from = std::max(from_month, 0.0);
  for (Groups groups{grouping_->of(candidate, from), further}; from < to_month;
       ++groups.usual[Grouping::age]) {
    const double to = std::clamp(
        grouping_->leaves_age_group(candidate, groups.usual[Grouping::age]), from, to_month);
    add(sum_of(state, StateSum::months), groups, to - from);
    if (!candidate.active) add(Sum::inactive_months, groups, to - from);
    const Worth discounted = discounted_worth_of({state, from, to});
    if (qaly_force_) {
      add(Sum::discounted_years, groups, discounted.years);
      add(Sum::discounted_qalys, groups, discounted.qalys);
    }
    if (cost_force_) add(Sum::discounted_cost, groups, discounted.cost);
    from = to;
  }
}

Tally::Worth Tally::discounted_worth_of(const RestOfLife::Stay& stay) const {
  const StateValue& value = values_[row_of(stay.state)];
  const double years = qaly_force_ ? discounted_years(*qaly_force_, stay) : 0;
  return {years, value.quality * years,
          cost_force_ ? value.yearly_cost * discounted_years(*cost_force_, stay) : 0};
}

Tally::Worth Tally::worth_of(const RestOfLife& life) const {
  Worth worth;
  for (const RestOfLife::Stay& stay : life.stays) {
    const StateValue& value = values_[row_of(stay.state)];
    const double years = (stay.to_month - stay.from_month) / months_per_year;
    worth.years += years;
    worth.qalys += value.quality * years;
    worth.cost += value.yearly_cost * years + (&stay == life.stays.data() ? 0 : value.entry_cost);
  }
  return worth;
}

void Tally::rest_of_life(const Groups& groups, const RestOfLife& life) {
  const Worth worth = worth_of(life);
  add(Sum::later_years, groups, worth.years);
  add(Sum::later_qalys, groups, worth.qalys);
  add(Sum::later_cost, groups, worth.cost);
  if (!life.died) add(Sum::lost_to_follow_up, groups);
  if (!qaly_force_ && !cost_force_) return;
  Worth discounted;
  for (const RestOfLife::Stay& stay : life.stays) {
    const Worth part = discounted_worth_of(stay);
    discounted.years += part.years;
    discounted.qalys += part.qalys;
    discounted.cost += part.cost;
    const double entry_cost = values_[row_of(stay.state)].entry_cost;
    if (cost_force_ && &stay != life.stays.data())
      discounted.cost += entry_cost * discount_factor(*cost_force_, stay.from_month);
  }
  add(Sum::later_discounted_years, groups, discounted.years);
  add(Sum::later_discounted_qalys, groups, discounted.qalys);
  add(Sum::later_discounted_cost, groups, discounted.cost);
}

void Tally::transplant_gain(const Groups& groups, const RestOfLife& with_kidney,
                            const RestOfLife& without) {
  const Worth after = worth_of(with_kidney);
  const Worth before = worth_of(without);
  add(Sum::years_gained, groups, after.years - before.years);
  add(Sum::qalys_gained, groups, after.qalys - before.qalys);
}

void Tally::follow_up(Curve curve, const Groups& groups, double months, SurvivalCurves::End end) {
  for_each_membership(groups, [&](const Grouping::Membership& membership) {
    curves_[static_cast<std::size_t>(curve)].add(membership, months, end);
  });
}

void Tally::end_month(std::span<const std::size_t> people_by_state) {
  auto series = series_.begin();
  for (std::size_t i = 0; i < monthly_.size(); ++i) {
    const double so_far = totals_[Grouping::all].sums[monthly_[i]];
    (series++)->push_back(
        static_cast<std::int32_t>(so_far - std::exchange(before_this_month_[i], so_far)));
  }
  for (const std::size_t people : people_by_state)
    (series++)->push_back(static_cast<std::int32_t>(people));
}

// Interpolates between order statistics, as R and NumPy do by default.
void Tally::find_quartiles(GroupedValues& values, Quartiles GroupTotals::*quartiles) {
  values.sort();
  std::vector<std::vector<double>> by_group(totals_.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const GroupedValue one = values[i];
    for (const Grouping::Index group : one.groups) by_group[group].push_back(one.value);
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
