#include <fmt/format.h>

#include "analysis/groups.hpp"
#include "analysis/queueing/cross_shares.hpp"
#include "analysis/queueing/renewal_queue.hpp"
#include "analysis/queueing/selection.hpp"
#include "ktm/analysis/queueing.hpp"
#include "ktm/core/error.hpp"

namespace ktm::analysis {
namespace {

using CellWaits = std::vector<std::array<std::optional<double>, blood_type_count>>;

// Equation 3.1.
std::optional<double> stable_wait(double candidates, double kidneys) {
  const std::optional<double> speed = speed_of({}, candidates, kidneys);
  if (!speed) return std::nullopt;
  return 1 / *speed;
}

// The mean waits, and each race's over that of the first race.
void add_case(Report& report, const Rates& rates, const std::string& prefix,
              const CellValue& wait) {
  add_means(report, rates, prefix + "wait_years", wait);
  const std::vector<Slice> races = race_slices(rates);
  if (races.size() < 2) return;
  const std::optional<double> reference = mean_over_candidates(rates, races.front(), wait);
  for (const Slice& race : races) {
    const std::optional<double> mean = mean_over_candidates(rates, race, wait);
    if (mean && reference) report.add(prefix + "wait_ratio", race.groups, *mean / *reference);
  }
}

// Theorems 1 and 2. The wait falls as a blood type's spare kidneys rise, so a race waits longer
// than another if, at every level of spare kidneys, fewer of its candidates are at or above it.
void add_stochastic_order(Report& report, const Rates& rates, const std::string& prefix,
                          const ByBloodType& spare) {
  constexpr double rounding = 1e-12;
  const std::vector<Slice> races = race_slices(rates);
  const auto share_from = [&](const Slice& race, double level) {
    const auto is_there = [&](RaceAndType cell) {
      return spare[cell.type] >= level * (1 - rounding);
    };
    return mean_over_candidates(rates, race, is_there).value_or(0);
  };
  for (const Slice& one : races) {
    for (const Slice& other : races) {
      if (&one == &other) continue;
      bool fewer = false;
      bool more = false;
      for (const double level : spare) {
        const double difference = share_from(one, level) - share_from(other, level);
        fewer = fewer || difference < -rounding;
        more = more || difference > rounding;
      }
      report.add(prefix + "stochastic_order",
                 {one.groups.front(), {"against", other.groups.front().level}},
                 (fewer ? 1 : 0) - (more ? 1 : 0));
    }
  }
}

// Equations 4.9 and 4.10: one queue for each blood type.
void add_identical(Report& report, const Rates& rates, const std::string& prefix) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  const ByBloodType kidneys = by_blood_type(rates.kidneys);
  add_case(report, rates, prefix, [&](RaceAndType cell) {
    return stable_wait(candidates[cell.type], kidneys[cell.type]);
  });
  ByBloodType spare{};
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    spare[type] = kidneys[type] - candidates[type];
  }
  add_stochastic_order(report, rates, prefix, spare);
}

// Every race falls ill and donates in proportion to its size (4.2), and so with a queue for each
// race as well as each blood type (6.2).
void add_equal_rates(Report& report, const Rates& rates) {
  Rates equal = rates;
  const ByRaceAndType shares = population_shares(rates);
  if (total(shares) == 0) return;
  for (std::size_t race = 0; race < shares.size(); ++race) {
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      const double share = shares[race][type] / total(shares);
      equal.candidates[race][type] = share * total(rates.candidates);
      equal.kidneys[race][type] = share * total(rates.kidneys);
    }
  }
  add_identical(report, equal, "equal_rates_");
  add_case(report, equal, "same_race_", [&](RaceAndType cell) {
    return stable_wait(at(equal.candidates, cell), at(equal.kidneys, cell));
  });
  if (rates.population.empty() && race_slices(rates).size() > 1) {
    report.note("there is no population.race, so the candidates' shares stand in for it");
  }
}

void add_cells(Report& report, const Rates& rates, const std::string& quantity,
               const CellValue& value) {
  const Slice everybody = all_slices(rates).front();
  for (const RaceAndType cell : everybody.cells) {
    if (const std::optional<double> of_cell = value(cell)) {
      report.add(quantity, {race_group(rates, cell.race), blood_type_group(cell.type)}, *of_cell);
    }
  }
}

void add_approach(Report& report, const Rates& rates, const std::string& prefix,
                  const CellWaits& waits) {
  const auto wait = [&](RaceAndType cell) { return waits[cell.race][cell.type]; };
  add_case(report, rates, prefix, wait);
  add_cells(report, rates, prefix + "wait_years", wait);
}

void add_hla(Report& report, const Rates& rates) {
  const ByRaceAndType suitable = suitable_shares(rates);
  const ByRaceAndType selection = selection_probabilities(rates);
  add_cells(report, rates, "suitable_share", [&](RaceAndType cell) { return at(suitable, cell); });
  add_cells(report, rates, "selection_probability",
            [&](RaceAndType cell) { return at(selection, cell); });

  const ByBloodType kidneys = by_blood_type(rates.kidneys);
  CellWaits redrawn(rates.races.size());
  CellWaits separate(rates.races.size());
  for (const Slice& slice : blood_type_slices(rates)) {
    const std::size_t type = slice.cells.front().type;
    std::vector<double> candidates;
    std::vector<double> chosen;
    for (const RaceAndType cell : slice.cells) {
      candidates.push_back(at(rates.candidates, cell));
      chosen.push_back(at(selection, cell));
    }
    const auto waits = redrawn_waits(candidates, chosen, kidneys[type]);
    for (std::size_t i = 0; i < slice.cells.size(); ++i) {
      const RaceAndType cell = slice.cells[i];
      redrawn[cell.race][type] = waits[i];
      if (!waits[i]) {
        report.note(fmt::format("approach 1 gives no wait for {}: they are selected too seldom",
                                name_cell(rates, cell)));
      }
      const double own = chosen[i] * kidneys[type];
      separate[cell.race][type] = stable_wait(candidates[i], own);  // equation 5.7
      if (!separate[cell.race][type]) {
        report.note("under approach 2, " +
                    unstable_queue(name_cell(rates, cell), candidates[i], own));
      }
    }
  }
  add_approach(report, rates, "approach_1_", redrawn);
  add_approach(report, rates, "approach_2_", separate);
  report.note(
      "approach 1 is an approximation, whose equation 5.3 counts the time to the last kidney "
      "twice; simulate it before relying on it");
}

void require_stable(const Rates& rates) {
  const ByBloodType candidates = by_blood_type(rates.candidates);
  const ByBloodType kidneys = by_blood_type(rates.kidneys);
  std::vector<std::string> causes;
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (candidates[type] == 0 || stable_wait(candidates[type], kidneys[type])) continue;
    causes.push_back(unstable_queue(name_type(type), candidates[type], kidneys[type]));
  }
  if (causes.empty()) return;
  throw UserError(fmt::format(
      "{}. This model has no deaths; lower candidates.per_year, or for a list that is short of "
      "kidneys, use reneging or equitable-flow",
      fmt::join(causes, "; ")));
}

}  // namespace

Report disparity(const Rates& rates, const BloodRule& cross_pairs) {
  require_candidates(rates);
  require_stable(rates);
  Report report;
  add_identical(report, rates, "");
  add_equal_rates(report, rates);

  // With Poisson arrivals, which Kremer assumes, one pair's share is equation 6.10.
  Rates poisson = rates;
  poisson.arrivals = {};
  const CrossShares shares = cross_shares(poisson, cross_pairs);
  add_shares(report, rates, "share", shares.flows, cross_pairs);
  const ByBloodType candidates = by_blood_type(rates.candidates);
  const ByBloodType kidneys = received(shares.flows);
  add_case(report, rates, "cross_", [&](RaceAndType cell) {
    return stable_wait(candidates[cell.type], kidneys[cell.type]);
  });
  for (const std::string& cause : shares.unmet) report.note(cause);

  if (rates.suitability.empty()) {
    report.note("there is no offers.suitability, so the models with HLA are left out");
  } else {
    add_hla(report, rates);
  }
  return report;
}

}  // namespace ktm::analysis
