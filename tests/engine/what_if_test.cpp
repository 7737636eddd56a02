#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "support/scenarios.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

// The baseline, and then an entry for each text of `set`.
Scenario with_what_ifs(const std::vector<std::string>& sets, std::vector<std::string> changes = {},
                       const std::string& name = "thesis-1996") {
  std::string policies = "policies=[fcft";
  for (const std::string& set : sets) policies += ", {policy: fcft, set: {" + set + "}}";
  changes.insert(changes.begin(), {policies + "]", "replicates=1", "years=3", "record=events",
                                   "warmup={policy: fcft, years: 2}"});
  return test::scenario_with(changes, name);
}

std::map<PersonId, std::pair<double, double>> local_donors(const Run& run) {
  std::map<PersonId, std::pair<double, double>> donors;
  for (const DonorRecord& record : run.events.donors) {
    if (record.origin == DonorRecord::Origin::local)
      donors[record.donor.id] = {record.donor.arrived_month, record.donor.age};
  }
  return donors;
}

}  // namespace

TEST_CASE("an entry that sets keys to their present values differs by exactly 0") {
  const std::string same =
      "donors.per_year: 200, candidates.per_year: 500, graft.relist: 0.4, graft.baseline_index: "
      "0.2, waitlist.removals.illness.rate: 0.0419, waitlist.inactive.end_rate: 0.5, "
      "states.too_ill.death_rate: 0.27";
  const Scenario scenario =
      with_what_ifs({same},
                    {"candidates={initial: 1200, per_year: 500}", "donors.per_year=200",
                     "waitlist.inactive.death_hazard_ratio=2"},
                    "us-2024");
  const std::vector<Run> runs = test::replicates_of(scenario).front().runs;
  REQUIRE(runs[0].events.transplants.size() > 300);
  CHECK(runs[0].series == runs[1].series);
  for (std::size_t metric = 0; metric < runs[0].metrics.size(); ++metric)
    CHECK(std::ranges::equal(runs[0].metrics[metric], runs[1].metrics[metric], test::same));
}

TEST_CASE("more donors are the baseline's and others, and fewer are some of the baseline's") {
  const std::vector<Run> runs =
      test::replicates_of(with_what_ifs({"donors.per_year: 2200", "donors.per_year: 1500"},
                                        {"donors.per_year=2000", "sharing=none"}))
          .front()
          .runs;
  const auto baseline = local_donors(runs[0]);
  const auto more = local_donors(runs[1]);
  const auto fewer = local_donors(runs[2]);
  CHECK(std::ranges::includes(more, baseline));
  CHECK(std::ranges::includes(baseline, fewer));
  const auto added = static_cast<double>(more.size() - baseline.size());
  const auto dropped = static_cast<double>(baseline.size() - fewer.size());
  CHECK(std::abs(added - 600) < test::z_limit * std::sqrt(600));
  CHECK(std::abs(dropped - 1500) < test::z_limit * std::sqrt(1500));
}

TEST_CASE("candidates come at the entry's rate when it crosses the baseline's") {
  const Run run = test::replicates_of(with_what_ifs({"candidates: {per_year: 1000, trend: 2000}"},
                                                    {"candidates={per_year: 4000, trend: -500}",
                                                     "sharing=none", "warmup=none"}))
                      .front()
                      .runs[1];
  // Under the right rate, the expected count up to each arrival is uniform.
  std::vector<double> expected_so_far;
  for (const PatientRecord& patient : run.events.patients) {
    const double years = patient.candidate.arrived_month / 12;
    expected_so_far.push_back((1000 * years + 1000 * years * years) / 12'000);
  }
  CHECK(std::abs(static_cast<double>(expected_so_far.size()) - 12'000) <
        test::z_limit * std::sqrt(12'000));
  CHECK(test::kolmogorov_smirnov_p(expected_so_far, [](double x) { return x; }) >
        test::significance);
}

TEST_CASE("an entry that ends inactivity makes the warm-up's inactive candidates active") {
  const Results results =
      Study(with_what_ifs({"waitlist.inactive: none"},
                          {"waitlist.inactive={at_listing: 0.5, start_rate: 1, end_rate: 1}"}))
          .run({});
  CHECK(results.sample("inactive_share", "fcft").front() > 0.3);
  CHECK(results.sample("inactive_share", "fcft-2").front() == 0);
}

TEST_CASE("a key that cannot change in the middle of a run is refused") {
  const auto run = [](const std::string& set) { return Study(with_what_ifs({set})); };
  CHECK_REFUSED(run("years: 5"), "only the model's keys");
  CHECK_REFUSED(run("candidates: {initial: 5}"), "cannot change 'candidates.initial'");
  CHECK_REFUSED(run("groups.race: [a, b]"), "measured in the same way");
  CHECK_REFUSED(run("donors.per_yeer: 5"), "did you mean 'per_year'");
  CHECK_REFUSED(run("definitions.x: 5"), "the scenario has no 'x' under 'definitions'");
  CHECK_REFUSED(run("donor.per_year: 5"), "did you mean 'donors'");
  CHECK_REFUSED(run("donors.per_year: +10"), "takes the new value itself");
  CHECK_REFUSED(run("donors.per_year: 70, donors: {per_year: 80}"), "given twice");
  CHECK_REFUSED(run("donors.race.black: 0.3"), "(under 'policies.1.set')");
  CHECK_REFUSED(run("waitlist.removals.new.rate: 1"), "add it there with a rate of 0");
  CHECK_REFUSED(run("states.new: {death_rate: 1, quality: 1}"), "has no 'new' under 'states'");
  CHECK_REFUSED(run("donors.traits.new: 1"), "changes the list of traits");
  CHECK_REFUSED(run("costs: {waitlist_year: 1, transplant: 1, graft_year: 1}"), "which metrics");
  CHECK_REFUSED(run("donors.per_year: 1e8, sharing: none"), "past the limit");
}

}  // namespace ktm
