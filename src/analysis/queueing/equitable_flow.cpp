#include <fmt/format.h>

#include <algorithm>

#include "analysis/groups.hpp"
#include "analysis/queueing/fair_flow.hpp"
#include "analysis/queueing/reneging_queue.hpp"
#include "ktm/analysis/queueing.hpp"

namespace ktm::analysis {
namespace {

// The kidneys a year that each type gets. A level is kidneys per candidate, of which one is enough.
ByBloodType fair_kidneys(const Rates& rates, const BloodRule& pairs) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  BloodTypes waiting;
  for (std::size_t type = 0; type < blood_type_count; ++type) waiting[type] = candidates[type] > 0;
  ByBloodType kidneys =
      fairest_levels(kidneys_by_donor_type(rates), pairs, waiting,
                     [&](std::size_t type, double level) { return candidates[type] * level; });
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    kidneys[type] = candidates[type] * (kidneys[type] > 1 - 1e-12 ? 1 : kidneys[type]);
  }
  return kidneys;
}

// Within a blood type the longest wait goes first. With one death rate every race then has its
// type's probability and wait, which is the paper's theorem 5.
void add_outcomes(Report& report, const Rates& rates, const ByBloodType& kidneys) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  ByRaceAndType probability(rates.races.size());
  std::vector<std::array<std::optional<double>, blood_type_count>> wait(rates.races.size());
  for (const Slice& slice : blood_type_slices(rates)) {
    const std::size_t type = slice.cells.front().type;
    const std::string who = name_type(type);
    std::vector<CandidateClass> classes;
    for (const RaceAndType cell : slice.cells) {
      classes.push_back({at(rates.candidates, cell), at(rates.death_rate, cell)});
      probability[cell.race][type] = kidneys[type] / candidates[type];
    }
    if (kidneys[type] == 0) report.note(fmt::format("no kidney may go to {}", who));
    if (kidneys[type] == candidates[type]) {
      report.note(
          fmt::format("{} has a kidney for every candidate, so its large-list wait is 0", who));
      for (const RaceAndType cell : slice.cells) wait[cell.race][type] = 0;
    } else if (has_steady_state(classes, kidneys[type])) {
      const QueueOutcome limit = limit_fcft(classes, kidneys[type]);
      for (std::size_t i = 0; i < classes.size(); ++i) {
        probability[slice.cells[i].race][type] = limit.classes[i].transplant_probability;
        wait[slice.cells[i].race][type] = limit.classes[i].wait_years;
      }
    } else {
      report.note(unstable_queue(who, candidates[type], kidneys[type]) +
                  ", and too few of them die, so it has no wait; give waitlist.death_rate a value "
                  "above 0");
    }
  }
  add_means(report, rates, "transplant_probability",
            [&](RaceAndType cell) { return at(probability, cell); });
  for (const Slice& slice : all_slices(rates)) {
    const auto years = mean_over_candidates(
        rates, slice, [&](RaceAndType cell) { return wait[cell.race][cell.type]; });
    if (!years) continue;
    double per_year = 0;
    for (const RaceAndType cell : slice.cells) per_year += at(rates.candidates, cell);
    report.add("wait_days", slice.groups, *years * days_per_year);
    report.add("list_size", slice.groups, *years * per_year);
  }
}

void add_flows(Report& report, const Rates& rates, const BloodRule& pairs) {
  const Flows flows = equitable_flows(rates, pairs);
  ByBloodType unused = by_blood_type(rates.kidneys);
  double non_identical = 0;
  for (const TypeFlow& flow : type_flows(flows, pairs)) {
    report.add("flow_per_year", flow.groups(), flow.per_year);
    unused[flow.from] -= flow.per_year;
    if (flow.to != flow.from) non_identical += flow.per_year;
  }
  add_shares(report, rates, "share", flows, pairs);
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (unused[type] <= 1e-9 * total(rates.kidneys)) {
      unused[type] = 0;
      continue;
    }
    report.note(fmt::format("{:.6g} kidneys a year of {} have no candidate who may take them",
                            unused[type], name_type(type)));
  }
  report.add("non_identical_per_year", {}, non_identical);
  report.add("kidneys_unused_per_year", {}, total(unused));
}

void note_unequal_death_rates(Report& report, const Rates& rates) {
  const std::vector<RaceAndType> cells = all_slices(rates).front().cells;
  const auto [low, high] =
      std::ranges::minmax(cells, {}, [&](RaceAndType cell) { return at(rates.death_rate, cell); });
  if (at(rates.death_rate, high) <= at(rates.death_rate, low) * (1 + 1e-9)) return;
  report.note(fmt::format(
      "the model assumes one death rate, but {} candidates have {:.4g} and {} candidates {:.4g}; "
      "the flows are fair in each blood type's transplant probability, and not in its wait",
      rates.races[high.race], at(rates.death_rate, high), rates.races[low.race],
      at(rates.death_rate, low)));
}

}  // namespace

Flows equitable_flows(const Rates& rates, const BloodRule& pairs) {
  return cheapest_flows(kidneys_by_donor_type(rates), pairs, fair_kidneys(rates, pairs));
}

Report equitable_flow(const Rates& rates, const BloodRule& pairs) {
  require_candidates(rates);
  Report report;
  note_unequal_death_rates(report, rates);
  add_outcomes(report, rates, fair_kidneys(rates, pairs));
  add_flows(report, rates, pairs);
  return report;
}

}  // namespace ktm::analysis
