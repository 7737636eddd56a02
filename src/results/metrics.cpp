#include "results/metrics.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/text.hpp"
#include "ktm/core/error.hpp"
#include "results/headlines.hpp"
#include "results/inequity.hpp"

namespace ktm {
namespace {

constexpr double missing = std::numeric_limits<double>::quiet_NaN();

double ratio(double part, double whole) { return whole > 0 ? part / whole : missing; }

auto ratio_of(Sum part, Sum whole) {
  return [=](const GroupTotals& group) { return ratio(group.sums[part], group.sums[whole]); };
}

auto per_kidney_on_offer(Sum part) {
  return [=](const GroupTotals& group) {
    return ratio(group.sums[part], group.sums[Sum::kidneys_recovered] +
                                       group.sums[Sum::kidneys_imported] -
                                       group.sums[Sum::kidneys_exported]);
  };
}

double years(const GroupTotals& group, Sum months) { return group.sums[months] / months_per_year; }

double stays_ended(const GroupTotals& group) {
  return group.sums[Sum::transplants] + group.sums[Sum::waitlist_deaths] +
         group.sums[Sum::waitlist_removals];
}

double time_on_list_months(const GroupTotals& group) {
  return ratio(group.sums[Sum::wait_months] + group.sums[Sum::vain_wait_months],
               stays_ended(group));
}

}  // namespace

Metrics::Metrics(const Grouping& grouping, const Features& features, const Valuation& valuation,
                 std::size_t months) {
  layout_.groups = grouping.groups();
  layout_.months = months;
  for (std::size_t i = 1; i < layout_.groups.size(); ++i) {
    if (layout_.groups[i].by != layout_.groups[i - 1].by)
      layout_.dimensions.push_back(layout_.groups[i].by);
  }
  add_counts(features);
  add_time_and_value(features, valuation);
  if (features.follow_up) add_lifetime(valuation);
  add_waits_and_access();
  add_features(features);
  add_offers(features);
  add_survival(features);
  add_inequity();
  describe_for_readers(layout_);
}

double Metrics::Definition::value(const GroupTotals& group) const {
  const bool applies =
      of == Of::transplants || (of == Of::donors ? group.members.donors : group.members.candidates);
  return applies ? formula(group) : missing;
}

void Metrics::add(Quantity quantity, Formula formula, Of of) {
  if (std::ranges::count(layout_.metrics, quantity.name, &Metric::name) > 0) {
    throw UserError(
        fmt::format("two metrics would be called {}; rename the transplant's trait, "
                    "the state or the removal from which one takes its name",
                    in_quotes(quantity.name)));
  }
  layout_.metrics.push_back({std::move(quantity)});
  definitions_.push_back({std::move(formula), of});
}

void Metrics::add_sum(Quantity quantity, Sum sum, Of of) {
  add(
      std::move(quantity), [sum](const GroupTotals& group) { return group.sums[sum]; }, of);
}

Metrics::Formula Metrics::formula_of(std::string_view metric) const {
  const auto found = std::ranges::find(layout_.metrics, metric, &Metric::name);
  return definitions_.at(found - layout_.metrics.begin()).formula;
}

void Metrics::add_counts(const Features& features) {
  struct Count {
    Sum sum;
    Quantity quantity;
    Of of = Of::candidates;
  };
  std::vector<Count> counts{
      {Sum::new_candidates, {"new_candidates", "people", "first listings"}},
      {Sum::relistings, {"relistings", "people", "returns to the list after a graft failure"}},
      {Sum::transplants, {"transplants", "transplants", "transplants"}, Of::transplants},
      {Sum::waitlist_deaths, {"waitlist_deaths", "people", "deaths on the list"}},
      {Sum::waitlist_removals, {"waitlist_removals", "people", "removals from the list"}},
      {Sum::graft_failures, {"graft_failures", "grafts", "graft failures"}},
      {Sum::graft_deaths, {"graft_deaths", "people", "deaths with a functioning graft"}},
      {Sum::kidneys_recovered,
       {"kidneys_recovered", "kidneys", "kidneys from local donors"},
       Of::donors},
      {Sum::kidneys_imported,
       {"kidneys_imported", "kidneys", "kidneys received from the nation"},
       Of::donors},
      {Sum::kidneys_exported,
       {"kidneys_exported", "kidneys", "kidneys sent to the nation"},
       Of::donors},
      {Sum::kidneys_unused, {"kidneys_unused", "kidneys", "kidneys that nobody took"}, Of::donors},
      {Sum::initial_list_size, {"initial_list_size", "people", "people on the list at the start"}},
      {Sum::final_list_size, {"final_list_size", "people", "people on the list at the end"}},
      {Sum::initial_grafts, {"initial_grafts", "people", "people with a graft at the start"}},
      {Sum::final_grafts, {"final_grafts", "people", "people with a graft at the end"}},
  };
  if (features.removal_causes.empty())
    std::erase_if(counts, [](const Count& count) { return count.sum == Sum::waitlist_removals; });
  if (!features.states.empty()) {
    counts.push_back({Sum::returns_to_list,
                      {"returns_to_list", "people", "returns to the list from further states"}});
  }
  for (std::size_t i = 0; i < features.states.size(); ++i) {
    const std::string& name = features.states[i];
    const auto count = [&](StateSum sum, const std::string& prefix, const std::string& meaning) {
      counts.push_back({sum_of(further_state(i), sum), {prefix + name, "people", meaning + name}});
    };
    count(StateSum::entries, "entries_to_", "entries to the state ");
    count(StateSum::deaths, "deaths_in_", "deaths in the state ");
    count(StateSum::exits, "exits_from_", "exits alive from the state ");
    count(StateSum::initial, "initial_in_", "people at the start in the state ");
    count(StateSum::final, "final_in_", "people at the end in the state ");
  }
  for (const auto& [sum, quantity, of] : counts) add_sum(quantity, sum, of);

  for (const Sum sum : monthly_sums(features))
    layout_.series.push_back(std::ranges::find(counts, sum, &Count::sum)->quantity);
  layout_.series.push_back({"list_size", "people", "people on the list at the month's end"});
  layout_.series.push_back(
      {"functioning_grafts", "people", "people with a graft at the month's end"});
  for (const std::string& name : features.states) {
    layout_.series.push_back(
        {"people_in_" + name, "people", "people at the month's end in the state " + name});
  }
}

void Metrics::add_time_and_value(const Features& features, const Valuation& valuation) {
  const std::vector<StateValue> values = values_by_state(valuation, features);
  const auto years_in = [](StateId state) {
    return
        [state](const GroupTotals& group) { return years(group, sum_of(state, StateSum::months)); };
  };
  add({"waitlist_years", "person-years", "time on the list"}, years_in(StateId::waitlist));
  add({"graft_years", "person-years", "time with a functioning graft"}, years_in(StateId::graft));
  for (std::size_t i = 0; i < features.states.size(); ++i) {
    const std::string& name = features.states[i];
    add({"years_in_" + name, "person-years", "time in the state " + name},
        years_in(further_state(i)));
  }
  const auto weighted_years = [values](double StateValue::*weight) {
    return [values, weight](const GroupTotals& group) {
      double total = 0;
      for (std::size_t row = 0; row < values.size(); ++row) {
        const double lived = years(group, sum_of(static_cast<StateId>(row), StateSum::months));
        total += weight != nullptr ? values[row].*weight * lived : lived;
      }
      return total;
    };
  };
  add({"life_years", "person-years", "years lived in every state"}, weighted_years(nullptr));
  const auto qalys = weighted_years(&StateValue::quality);
  add({"qalys", "QALYs", "quality-adjusted life years"}, qalys);
  add({"qalm_per_patient", "quality-adjusted months",
       "quality-adjusted life months for each person present at the start or arriving"},
      [qalys, states = values.size()](const GroupTotals& group) {
        double patients = group.sums[Sum::new_candidates];
        for (std::size_t row = 0; row < states; ++row)
          patients += group.sums[sum_of(static_cast<StateId>(row), StateSum::initial)];
        return ratio(qalys(group) * months_per_year, patients);
      });
  if (valuation.qaly_discount) {
    add_sum({"discounted_life_years", "person-years", "years lived, discounted to the start"},
            Sum::discounted_years);
    add_sum({"discounted_qalys", "QALYs", "quality-adjusted life years, discounted to the start"},
            Sum::discounted_qalys);
  }
  if (!valuation.costs) return;
  add({"cost", "currency", "cost of care and transplants"},
      [values, care = weighted_years(&StateValue::yearly_cost)](const GroupTotals& group) {
        double total = care(group) + group.sums[Sum::transplant_costs];
        for (std::size_t row = 0; row < values.size(); ++row) {
          total += values[row].entry_cost *
                   group.sums[sum_of(static_cast<StateId>(row), StateSum::entries)];
        }
        return total;
      });
  if (valuation.cost_discount) {
    add_sum(
        {"discounted_cost", "currency", "cost of care and transplants, discounted to the start"},
        Sum::discounted_cost);
  }
}

void Metrics::add_lifetime(const Valuation& valuation) {
  const auto add_later = [this](Quantity quantity, std::string_view in_study, Sum later) {
    add(std::move(quantity), [study = formula_of(in_study), later](const GroupTotals& group) {
      return study(group) + group.sums[later];
    });
  };
  add_later({"lifetime_years", "person-years", "years lived until death"}, "life_years",
            Sum::later_years);
  add_later({"lifetime_qalys", "QALYs", "quality-adjusted life years until death"}, "qalys",
            Sum::later_qalys);
  if (valuation.qaly_discount) {
    add_later({"discounted_lifetime_years", "person-years",
               "years lived until death, discounted to the start"},
              "discounted_life_years", Sum::later_discounted_years);
    add_later({"discounted_lifetime_qalys", "QALYs",
               "quality-adjusted life years until death, discounted to the start"},
              "discounted_qalys", Sum::later_discounted_qalys);
  }
  if (valuation.costs)
    add_later({"lifetime_cost", "currency", "cost until death"}, "cost", Sum::later_cost);
  if (valuation.costs && valuation.cost_discount) {
    add_later({"discounted_lifetime_cost", "currency", "cost until death, discounted to the start"},
              "discounted_cost", Sum::later_discounted_cost);
  }
  add({"life_years_gained_per_transplant", "years per transplant",
       "years of life that a transplant adds"},
      ratio_of(Sum::years_gained, Sum::transplants), Of::transplants);
  add({"qalys_gained_per_transplant", "QALYs per transplant", "QALYs that a transplant adds"},
      ratio_of(Sum::qalys_gained, Sum::transplants), Of::transplants);
  add_sum({"lost_to_follow_up", "people", "people who left the model alive"},
          Sum::lost_to_follow_up);
}

void Metrics::add_waits_and_access() {
  const auto quartile = [](std::size_t i) {
    return [i](const GroupTotals& group) { return group.wait_quartiles[i]; };
  };
  add({"wait_mean_months", "months", "mean wait of those transplanted"},
      ratio_of(Sum::wait_months, Sum::transplants), Of::transplants);
  add({"wait_median_months", "months", "median wait of those transplanted"}, quartile(1),
      Of::transplants);
  add({"wait_q25_months", "months", "lower quartile of the wait of those transplanted"},
      quartile(0), Of::transplants);
  add({"wait_q75_months", "months", "upper quartile of the wait of those transplanted"},
      quartile(2), Of::transplants);
  add({"time_on_list_months", "months", "mean time on the list until transplant, death or removal"},
      time_on_list_months);
  add({"transplants_per_candidate", "1", "transplants for each new candidate"},
      ratio_of(Sum::transplants, Sum::new_candidates));
  add({"deaths_per_candidate", "1", "deaths on the list for each new candidate"},
      ratio_of(Sum::waitlist_deaths, Sum::new_candidates));
  add({"transplant_probability", "1",
       "share of the ended stays on the list that ended in a transplant"},
      [](const GroupTotals& group) {
        return ratio(group.sums[Sum::transplants], stays_ended(group));
      });
  add({"zero_mismatch_share", "1", "share of transplants with no HLA mismatch"},
      ratio_of(Sum::zero_mismatch_transplants, Sum::transplants), Of::transplants);
  add({"waitlist_deaths_per_100_years", "per 100 person-years", "death rate on the list"},
      [](const GroupTotals& group) {
        return ratio(100 * group.sums[Sum::waitlist_deaths], years(group, Sum::waitlist_months));
      });
  add({"unused_share", "1", "share of the kidneys on offer that nobody took"},
      per_kidney_on_offer(Sum::kidneys_unused), Of::donors);
}

void Metrics::add_features(const Features& features) {
  for (std::size_t cause = 0; cause < features.removal_causes.size(); ++cause) {
    const std::string& name = features.removal_causes[cause];
    add_sum({"removals_" + name, "people", "removals from the list: " + name}, removal_sum(cause));
  }
  for (std::size_t trait = 0; trait < features.transplant_traits.size(); ++trait) {
    const std::string& name = features.transplant_traits[trait];
    add({name + "_mean", "those of the trait", "mean of the transplants' trait " + name},
        ratio_of(trait_sum(trait), Sum::transplants), Of::transplants);
  }
  if (features.inactivity) {
    add({"inactive_years", "person-years", "time on the list while inactive"},
        [](const GroupTotals& group) { return years(group, Sum::inactive_months); });
    add({"inactive_share", "1", "share of the time on the list that was inactive"},
        ratio_of(Sum::inactive_months, Sum::waitlist_months));
  }
  if (features.distances) {
    add({"distance_mean_nm", "nautical miles", "mean distance that transplanted kidneys travelled"},
        ratio_of(Sum::distance_nm, Sum::transplants), Of::transplants);
    add(
        {"distance_median_nm", "nautical miles",
         "median distance that transplanted kidneys travelled"},
        [](const GroupTotals& group) { return group.distance_quartiles[1]; }, Of::transplants);
  }
}

void Metrics::add_offers(const Features& features) {
  if (features.offer_numbers) {
    add({"offer_number_mean", "offers", "mean number of the offer that placed a kidney"},
        ratio_of(Sum::offer_numbers, Sum::transplants), Of::transplants);
  }
  if (features.sequence_numbers) {
    add({"sequence_number_mean", "places", "mean place of the recipient in the match run"},
        ratio_of(Sum::sequence_numbers, Sum::transplants), Of::transplants);
  }
  if (features.offer_counts) {
    add({"offers_per_kidney", "offers", "offers to candidates for each kidney on offer"},
        per_kidney_on_offer(Sum::offers), Of::donors);
  }
  if (features.dual_transplants) {
    add_sum({"dual_transplants", "transplants", "transplants of both kidneys to one candidate"},
            Sum::dual_transplants, Of::transplants);
  }
  for (std::size_t phase = 0; phase < features.phases.size(); ++phase) {
    const std::string& name = features.phases[phase];
    add_sum({"transplants_in_" + name, "transplants", "transplants in the phase " + name},
            phase_sum(phase), Of::transplants);
  }
}

void Metrics::add_survival(const Features& features) {
  using Estimates = SurvivalCurves::Estimates;
  const auto add_curve = [&](const char* name, const char* meaning, Curve in_study,
                             AtSurvivalYears Estimates::*values) {
    const bool from_transplant = in_study == Curve::graft || in_study == Curve::after_transplant;
    const bool is_for_life = from_transplant && features.follow_up;
    const bool counts_every_end = in_study != Curve::graft || values == &Estimates::event_free;
    const Curve for_life =
        in_study == Curve::graft ? Curve::graft_for_life : Curve::after_transplant_for_life;
    for (std::size_t i = 0; i < survival_horizons(is_for_life); ++i) {
      // From the study's end on, only the curves that happened to close would count, and mislead.
      const bool is_within =
          survival_years[i] * months_per_year < static_cast<double>(layout_.months);
      const Curve curve = is_for_life && !is_within ? for_life : in_study;
      add(
          {fmt::format("{}_{}y", name, survival_years[i]), "1",
           fmt::format("{}-year {}", survival_years[i], meaning)},
          [=](const GroupTotals& group) {
            const bool is_followed = !std::isnan(group.curves[curve].survival[i]);
            // The follow-up sees every life to its end, so a curve that closed there is really 0.
            if (curve == for_life && counts_every_end && group.curves[curve].has_closed[i])
              return 0.0;
            return is_within || is_followed ? (group.curves[curve].*values)[i] : missing;
          },
          from_transplant ? Of::transplants : Of::candidates);
    }
  };
  add_curve("waitlist_survival", "survival on the list", Curve::waitlist, &Estimates::survival);
  add_curve("graft_survival", "graft survival, censored at death", Curve::graft,
            &Estimates::survival);
  add_curve("all_cause_graft_survival", "graft survival, with death as a loss", Curve::graft,
            &Estimates::event_free);
  add_curve("post_transplant_survival", "patient survival after transplant",
            Curve::after_transplant, &Estimates::survival);
  add_curve("listing_survival", "patient survival from first listing", Curve::from_listing,
            &Estimates::survival);
  add_curve("transplant_incidence", "cumulative incidence of transplant", Curve::waitlist,
            &Estimates::competing_incidence);
}

void Metrics::add_inequity() {
  const auto add_spread = [this](const Quantity& quantity, const Formula& formula, Spread spread) {
    layout_.metrics.push_back({quantity, true});
    definitions_.push_back({formula, Of::candidates, spread});
  };
  const Formula wait = ratio_of(Sum::wait_months, Sum::transplants);
  const Formula access = ratio_of(Sum::transplants, Sum::new_candidates);
  add_spread({"inequity_time_on_list", "months^2", "squared differences in time on the list"},
             time_on_list_months, sum_of_squared_differences);
  add_spread({"inequity_wait", "months^2", "squared differences in mean wait"}, wait,
             sum_of_squared_differences);
  add_spread({"inequity_access", "1", "squared differences in transplants per candidate"}, access,
             sum_of_squared_differences);
  add_spread({"gap_time_on_list_months", "months", "largest gap in time on the list"},
             time_on_list_months, largest_gap);
  add_spread({"gap_wait_months", "months", "largest gap in mean wait"}, wait, largest_gap);
  add_spread({"gap_access", "1", "largest gap in transplants per candidate"}, access, largest_gap);
}

std::vector<std::vector<double>> Metrics::compute(const std::vector<GroupTotals>& totals) const {
  std::vector<std::vector<double>> result;
  for (const Definition& definition : definitions_) {
    const Spread spread = definition.spread;
    std::vector<double> by_group(totals.size());
    std::ranges::transform(totals, by_group.begin(),
                           [&](const GroupTotals& group) { return definition.value(group); });
    if (spread == nullptr) {
      result.push_back(std::move(by_group));
      continue;
    }
    std::vector<double>& by_dimension = result.emplace_back();
    for (const std::string& dimension : layout_.dimensions) {
      std::vector<double> defined;
      for (std::size_t group = 0; group < totals.size(); ++group) {
        if (layout_.groups[group].by == dimension && !std::isnan(by_group[group])) {
          defined.push_back(by_group[group]);
        }
      }
      // One group has nobody to differ from, which is not the same as equity.
      by_dimension.push_back(defined.size() > 1 ? spread(defined) : missing);
    }
  }
  return result;
}

}  // namespace ktm
