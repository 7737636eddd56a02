#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>

#include "analysis/groups.hpp"
#include "analysis/queueing/reneging_queue.hpp"
#include "ktm/analysis/queueing.hpp"
#include "ktm/core/error.hpp"
#include "results/inequity.hpp"

namespace ktm::analysis {
namespace {

// What becomes of each cell's candidates under one rule.
using Outcomes = std::vector<std::array<Outcome, blood_type_count>>;

struct Queue {
  std::size_t type = 0;
  std::vector<RaceAndType> cells;
  std::vector<CandidateClass> classes;  // one for each cell
  double candidates = 0;
  double kidneys = 0;
};

CandidateClass class_of(const Rates& rates, RaceAndType cell) {
  return {at(rates.candidates, cell), at(rates.death_rate, cell)};
}

void require_steady_state(const Rates& rates, const Queue& queue) {
  if (has_steady_state(queue.classes, queue.kidneys)) return;
  std::vector<std::string> races;
  double candidates = 0;
  for (const RaceAndType cell : queue.cells) {
    if (at(rates.death_rate, cell) > 0) continue;
    races.push_back(rates.races[cell.race]);
    candidates += at(rates.candidates, cell);
  }
  std::string who = name_type(queue.type);
  if (races.size() < queue.cells.size()) who += fmt::format(" ({})", fmt::join(races, ", "));
  throw UserError(unstable_queue(who, candidates, queue.kidneys) +
                  ", and none of them dies; give waitlist.death_rate a value above 0");
}

std::vector<Queue> queues_of(const Rates& rates, const ByBloodType& kidneys) {
  std::vector<Queue> queues;
  for (const Slice& slice : blood_type_slices(rates)) {
    const std::size_t type = slice.cells.front().type;
    Queue queue{type, slice.cells, {}, 0, kidneys[type]};
    for (const RaceAndType cell : slice.cells) {
      queue.classes.push_back(class_of(rates, cell));
      queue.candidates += at(rates.candidates, cell);
    }
    require_steady_state(rates, queue);
    queues.push_back(queue);
  }
  return queues;
}

// Sums over a slice, from which every measure follows.
struct Totals {
  double candidates = 0;
  double list_size = 0;
  double transplants = 0;
  double deaths = 0;
  double years_to_transplant = 0;

  double wait() const { return list_size / candidates; }
  double wait_to_transplant() const { return years_to_transplant / transplants; }
  double probability() const { return transplants / candidates; }
};

Totals totals_of(const Rates& rates, const Outcomes& outcomes, const Slice& slice) {
  Totals sum;
  for (const RaceAndType cell : slice.cells) {
    const auto [per_year, death_rate] = class_of(rates, cell);
    const Outcome& outcome = outcomes[cell.race][cell.type];
    const double transplants = per_year * outcome.transplant_probability;
    sum.candidates += per_year;
    sum.list_size += per_year * outcome.wait_years;
    sum.deaths += per_year * outcome.wait_years * death_rate;
    sum.transplants += transplants;
    sum.years_to_transplant += transplants * outcome.wait_to_transplant_years;
  }
  return sum;
}

// Equations 4.69-4.71: squared differences, summed over every ordered pair of groups.
void add_inequity(Report& report, const Rates& rates, const std::string& prefix,
                  const Outcomes& outcomes, const std::vector<Slice>& slices) {
  if (slices.size() < 2) return;
  std::vector<Totals> groups;
  bool all_get_kidneys = true;
  for (const Slice& slice : slices) {
    groups.push_back(totals_of(rates, outcomes, slice));
    all_get_kidneys = all_get_kidneys && groups.back().transplants > 0;
  }
  const auto add = [&](const char* quantity, double (Totals::*measure)() const) {
    std::vector<double> values(groups.size());
    std::ranges::transform(groups, values.begin(), std::mem_fn(measure));
    report.add(prefix + quantity, {{slices.front().groups.front().by, "all"}},
               sum_of_squared_differences(values));
  };
  add("inequity_wait", &Totals::wait);
  if (all_get_kidneys) add("inequity_wait_to_transplant", &Totals::wait_to_transplant);
  add("inequity_access", &Totals::probability);
}

void add_outcomes(Report& report, const Rates& rates, const std::string& prefix,
                  const Outcomes& outcomes) {
  for (const Slice& slice : all_slices(rates)) {
    const Totals sum = totals_of(rates, outcomes, slice);
    report.add(prefix + "list_size", slice.groups, sum.list_size);
    report.add(prefix + "wait_years", slice.groups, sum.wait());
    if (sum.transplants > 0) {
      report.add(prefix + "wait_to_transplant_years", slice.groups, sum.wait_to_transplant());
    }
    report.add(prefix + "transplant_probability", slice.groups, sum.probability());
    report.add(prefix + "transplants_per_year", slice.groups, sum.transplants);
    report.add(prefix + "deaths_per_year", slice.groups, sum.deaths);
  }
  add_inequity(report, rates, prefix, outcomes, blood_type_slices(rates));
  add_inequity(report, rates, prefix, outcomes, race_slices(rates));
}

// Returns the kidneys a year that find their queue empty, if every queue has that figure.
std::optional<double> add_fcft(Report& report, const Rates& rates, const std::vector<Queue>& queues,
                               const ByBloodType& kidneys, const std::string& prefix,
                               decltype(&exact_fcft) solve) {
  Outcomes outcomes(rates.races.size());
  // A type without candidates is always empty.
  std::array<std::optional<double>, blood_type_count> log_empty{0.0, 0.0, 0.0, 0.0};
  for (const Queue& queue : queues) {
    const QueueOutcome solved = solve(queue.classes, queue.kidneys);
    for (std::size_t i = 0; i < queue.cells.size(); ++i) {
      outcomes[queue.cells[i].race][queue.type] = solved.classes[i];
    }
    log_empty[queue.type] = solved.log_empty_probability;
  }
  add_outcomes(report, rates, prefix, outcomes);

  for (const Queue& queue : queues) {
    const std::optional<double> log = log_empty[queue.type];
    if (!log) continue;
    const Group group = blood_type_group(queue.type);
    report.add(prefix + "empty_probability", {group}, std::exp(*log));
    report.add(prefix + "log10_empty_probability", {group}, *log / std::numbers::ln10);
  }
  double unused = 0;
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    const std::optional<double> log = log_empty[type];
    if (!log) return std::nullopt;
    unused += kidneys[type] * std::exp(*log);
  }
  if (total(kidneys) > 0) report.add(prefix + "empty_probability", {}, unused / total(kidneys));
  return unused;
}

// Theorem 4, for a rule that gives each cell so many kidneys a year.
void add_rule(Report& report, const Rates& rates, const std::string& prefix,
              const ByRaceAndType& kidneys) {
  Outcomes outcomes(rates.races.size());
  const Slice everybody = all_slices(rates).front();
  for (const RaceAndType cell : everybody.cells) {
    const auto outcome = limit_alone(class_of(rates, cell), at(kidneys, cell));
    if (!outcome) {
      const std::string who = name_cell(rates, cell);
      report.note(fmt::format("no {}* rows, as under that rule {}, and none of them dies", prefix,
                              unstable_queue(who, at(rates.candidates, cell), at(kidneys, cell))));
      return;
    }
    outcomes[cell.race][cell.type] = *outcome;
  }
  add_outcomes(report, rates, prefix, outcomes);
}

// Each race gets a share of its blood type's kidneys that equals its share of the candidates.
ByRaceAndType randomised_kidneys(const Rates& rates, const std::vector<Queue>& queues) {
  ByRaceAndType kidneys(rates.races.size());
  for (const Queue& queue : queues) {
    for (const RaceAndType cell : queue.cells) {
      kidneys[cell.race][cell.type] =
          at(rates.candidates, cell) * (queue.kidneys / queue.candidates);
    }
  }
  return kidneys;
}

// A kidney goes first to a candidate of the donor's race, which stands for the tissue type.
ByRaceAndType best_matched_kidneys(const Rates& rates, const Flows& flows,
                                   const std::vector<Queue>& queues) {
  const ByBloodType donated = by_blood_type(rates.kidneys);
  const auto from_race = [&](std::size_t race, std::size_t type) {
    double sum = 0;
    for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
      const auto from = main_type(donor);
      if (donated[from] > 0) sum += flows[donor][type] * rates.kidneys[race][from] / donated[from];
    }
    return sum;
  };
  ByRaceAndType kidneys(rates.races.size());
  for (const Queue& queue : queues) {
    std::vector<double> own;
    double spare = 0;
    for (std::size_t race = 0; race < rates.races.size(); ++race) {
      if (rates.candidates[race][queue.type] > 0) {
        own.push_back(from_race(race, queue.type));
      } else {
        spare += from_race(race, queue.type);
      }
    }
    // Without an answer, a class that never dies is short on its own kidneys too.
    const auto matched = best_match_kidneys(queue.classes, own, spare).value_or(own);
    for (std::size_t i = 0; i < own.size(); ++i) {
      kidneys[queue.cells[i].race][queue.type] = matched[i];
    }
  }
  return kidneys;
}

// Proposition 7. The conservation law fixes the one wait that all cells can have in common.
void add_equal_wait(Report& report, const Rates& rates, double kidneys) {
  const Slice everybody = all_slices(rates).front();
  const double shortage = total(rates.candidates) - kidneys;
  if (everybody.cells.size() < 2 || shortage <= 0) return;
  double deaths_per_year_waited = 0;
  RaceAndType frailest = everybody.cells.front();
  for (const RaceAndType cell : everybody.cells) {
    deaths_per_year_waited += at(rates.candidates, cell) * at(rates.death_rate, cell);
    if (at(rates.death_rate, cell) > at(rates.death_rate, frailest)) frailest = cell;
  }
  const double wait = shortage / deaths_per_year_waited;
  if (at(rates.death_rate, frailest) * wait > 1 + 1e-12) {
    report.note(fmt::format(
        "no allocation makes the waits equal: they would all be {:.4g} years, but {} candidates "
        "die at a rate of {:.4g}, so they stay only {:.4g} years even with no kidneys",
        wait, rates.races[frailest.race], at(rates.death_rate, frailest),
        1 / at(rates.death_rate, frailest)));
    return;
  }
  Outcomes outcomes(rates.races.size());
  for (const RaceAndType cell : everybody.cells) {
    const double death_rate = at(rates.death_rate, cell);
    const double dying = std::min(1.0, death_rate * wait);
    Outcome& outcome = outcomes[cell.race][cell.type];
    outcome = {1 - dying, wait, wait};
    if (dying > 0 && dying < 1) outcome.wait_to_transplant_years = -std::log1p(-dying) / death_rate;
  }
  add_outcomes(report, rates, "equal_wait_", outcomes);
}

Flows identical_flows(const Rates& rates) {
  Flows flows{};
  const ByBloodType kidneys = by_blood_type(rates.kidneys);
  for (std::size_t type = 0; type < blood_type_count; ++type) flows[type][type] = kidneys[type];
  return flows;
}

}  // namespace

Report reneging(const Rates& rates, const std::optional<Flows>& flows) {
  require_candidates(rates);
  const Flows routed = flows.value_or(identical_flows(rates));
  const ByBloodType kidneys = received(routed);
  const std::vector<Queue> queues = queues_of(rates, kidneys);

  Report report;
  const double unused = add_fcft(report, rates, queues, kidneys, "", exact_fcft).value_or(0);
  // The right side of the conservation law (4.67), whose left side is deaths_per_year.
  report.add("shortage_per_year", {}, total(rates.candidates) - total(kidneys));
  report.add("kidneys_unused_per_year", {}, unused);

  add_fcft(report, rates, queues, kidneys, "limit_", limit_fcft);
  for (const Queue& queue : queues) {
    const std::string who = name_type(queue.type);
    if (queue.kidneys == 0) {
      report.note(fmt::format("{} gets no kidneys, so it has no wait to transplant", who));
    } else if (queue.kidneys >= queue.candidates) {
      report.note(fmt::format("{} is not short of kidneys, so its large-list wait is 0", who));
    }
  }
  if (race_slices(rates).size() > 1) {
    add_rule(report, rates, "randomised_", randomised_kidneys(rates, queues));
    add_rule(report, rates, "best_match_", best_matched_kidneys(rates, routed, queues));
  }
  add_equal_wait(report, rates, total(kidneys));
  return report;
}

}  // namespace ktm::analysis
