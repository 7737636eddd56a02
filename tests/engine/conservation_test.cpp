#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "support/random_scenario.hpp"

namespace ktm {
namespace {

struct NamedRun {
  NamedRun(const Layout& layout, const Run& run) : events(&run.events) {
    for (std::size_t i = 0; i < layout.series.size(); ++i)
      series[layout.series[i].name] = run.series[i];
    for (std::size_t i = 0; i < layout.metrics.size(); ++i)
      metrics[layout.metrics[i].name] = run.metrics[i];
  }

  double total(const std::string& name) const { return metrics.at(name).front(); }

  std::map<std::string, std::vector<std::int32_t>> series;
  std::map<std::string, std::vector<double>> metrics;
  const Events* events;
};

void check_months(const NamedRun& run, std::size_t months) {
  for (std::size_t month = 1; month <= months; ++month) {
    const auto now = [&](const char* name) { return run.series.at(name).at(month); };
    const auto change = [&](const char* name) {
      return now(name) - run.series.at(name)[month - 1];
    };
    const auto if_any = [&](const char* name) { return run.series.contains(name) ? now(name) : 0; };
    REQUIRE(change("list_size") == now("new_candidates") + now("relistings") +
                                       if_any("returns_to_list") - now("transplants") -
                                       now("waitlist_deaths") - if_any("waitlist_removals"));
    if (run.series.contains("people_in_ill")) {
      REQUIRE(change("people_in_ill") == now("entries_to_ill") - now("deaths_in_ill"));
      REQUIRE(change("people_in_well") ==
              now("entries_to_well") - now("deaths_in_well") - now("exits_from_well"));
      // Against the patients' own records: those who have come, less those who have gone.
      const auto end = static_cast<double>(month);
      REQUIRE(now("list_size") + now("functioning_grafts") + now("people_in_ill") +
                  now("people_in_well") ==
              std::ranges::count_if(run.events->patients, [end](const PatientRecord& patient) {
                return patient.candidate.arrived_month < end && !(patient.exit_month < end);
              }));
    }
    REQUIRE(change("functioning_grafts") ==
            now("transplants") - now("graft_failures") - now("graft_deaths"));
    REQUIRE(now("kidneys_recovered") + now("kidneys_imported") ==
            now("transplants") + now("kidneys_exported") + now("kidneys_unused"));
    REQUIRE(now("relistings") <= now("graft_failures"));
  }
  for (const auto& [name, values] : run.series) {
    if (run.metrics.contains(name))
      CHECK(std::accumulate(values.begin(), values.end(), 0) == run.total(name));
  }
  CHECK(run.series.at("list_size").front() == run.total("initial_list_size"));
  CHECK(run.series.at("list_size").back() == run.total("final_list_size"));
  CHECK(run.series.at("functioning_grafts").front() == run.total("initial_grafts"));
  CHECK(run.series.at("functioning_grafts").back() == run.total("final_grafts"));
}

bool is_missing(const Metric& metric, const std::string& by) {
  if (metric.name == "transplants") return false;
  if (metric.units != "kidneys") return by == "donor_age" || by == "match";
  return by == "age" || by == "sensitized" || by == "history" || by == "match";
}

void check_groups(const NamedRun& run, const Layout& layout) {
  for (const Metric& metric : layout.metrics) {
    const std::vector<std::string> adding_up{"people",  "transplants",  "grafts",
                                             "kidneys", "person-years", "QALYs"};
    if (std::ranges::count(adding_up, metric.units) == 0) continue;
    std::map<std::string, double> sums;
    for (std::size_t i = 0; i < layout.groups.size(); ++i)
      sums[layout.groups[i].by] += run.metrics.at(metric.name)[i];
    for (const auto& [by, sum] : sums) {
      CHECK((is_missing(metric, by)
                 ? std::isnan(sum)
                 : sum == doctest::Approx(run.total(metric.name)).epsilon(1e-10)));
    }
  }
}

void check_events(const NamedRun& run, double end) {
  double months_lived = 0;
  for (const PatientRecord& patient : run.events->patients) {
    months_lived +=
        std::fmin(patient.exit_month, end) - std::max(patient.candidate.arrived_month, 0.0);
  }
  CHECK(months_lived / 12 == doctest::Approx(run.total("life_years")).epsilon(1e-10));
  const bool has_states = run.metrics.contains("years_in_ill");
  const auto in_further_states = [&](const std::string& prefix) {
    return has_states ? run.total(prefix + "ill") + run.total(prefix + "well") : 0;
  };
  CHECK(run.total("waitlist_years") + run.total("graft_years") + in_further_states("years_in_") ==
        doctest::Approx(run.total("life_years")).epsilon(1e-10));
  CHECK(static_cast<double>(run.events->patients.size()) ==
        run.total("initial_list_size") + run.total("initial_grafts") +
            in_further_states("initial_in_") + run.total("new_candidates"));
  CHECK(static_cast<double>(run.events->transplants.size()) == run.total("transplants"));
  if (!run.metrics.contains("waitlist_removals")) return;
  CHECK(run.total("removals_illness") + run.total("removals_other") ==
        run.total("waitlist_removals"));
  if (has_states) return;
  CHECK(static_cast<double>(std::ranges::count(run.events->patients, PatientRecord::Exit::removed,
                                               &PatientRecord::exit)) ==
        run.total("waitlist_removals"));
}

std::vector<std::string> random_dynamics(test::Dice& dice) {
  return {"candidates.initial_years_waiting=" + dice.pick({"0", "4 * uniform"}),
          "waitlist.log_hazard_ratio=" +
              dice.pick({"0", "candidate.age / 50 - 1", "candidate.age * 99"}),
          "waitlist.removals.illness.rate=" + dice.pick({"0", "0.2", "4"}),
          "waitlist.removals.other={rate: 0.1, log_hazard_ratio: candidate.prior_transplants}",
          "waitlist.inactive.at_listing=" + dice.pick({"0", "0.3", "1"}),
          "waitlist.inactive.start_rate=" + dice.pick({"0", "1", "30"}),
          "waitlist.inactive.end_rate=" + dice.pick({"0", "2", "30"}),
          "graft.death_log_hazard_ratio=" + dice.pick({"0", "mismatches.abdr / 3"}),
          "offers.accept={log_odds: 1 - offer.number / 2}",
          "offers.unused_after=" + dice.pick({"none", "1", "4"}),
          "offers.virtual_crossmatch=" + dice.pick({"none", "0.9 * candidate.sensitized"}),
          "groups.age=" + dice.pick({"[0]", "[0, 18, 35, 50, 65]"}),
          "dimensions.history={of: candidate.prior_transplants, from: [0, 1, 2]}",
          "dimensions.donor_age={of: donor.age, from: [0, 40]}",
          "dimensions.match={of: mismatches.dr, from: [0, 1, 2]}"};
}

}  // namespace

TEST_CASE("people and kidneys are conserved in every month of random scenarios") {
  test::Dice dice(31);
  std::map<std::string, double> seen;
  for (int round = 0; round < 170; ++round) {
    INFO("round ", round);
    std::vector<std::string> changes;
    if (round >= 80) changes = round < 140 ? random_dynamics(dice) : test::random_states(dice);
    const Scenario scenario = test::random_scenario(dice, changes);
    const Layout layout = Study(scenario).layout();
    const Replicate replicate = test::replicates_of(scenario).front();
    for (const Run& raw : replicate.runs) {
      const NamedRun run(layout, raw);
      check_months(run, scenario.months);
      check_groups(run, layout);
      check_events(run, static_cast<double>(scenario.months));
      for (const auto& [name, values] : run.series) seen[name] += *std::ranges::max_element(values);
    }
  }
  seen.erase("exits_from_ill");  // it has none
  for (const auto& entry : seen) CHECK_MESSAGE(entry.second > 100, entry.first);
}

}  // namespace ktm
