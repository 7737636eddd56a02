#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "engine/streams.hpp"
#include "support/random_scenario.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

// What is compared of the donors who gave a kidney in one replicate.
struct Traits {
  void add(const Donor& donor) {
    const std::array<double, 6> own{1,
                                    static_cast<double>(donor.race),
                                    static_cast<double>(donor.sex),
                                    donor.age,
                                    donor.hla[2][0] == donor.hla[2][1] ? 1.0 : 0.0,
                                    donor.arrived_month};
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += own[i];
  }

  std::array<double, 6> sums{};
};

// Draws every donor of the nation, and gives each a match from the list if there is one.
Traits whole_nation(const Scenario& scenario, std::size_t replicate,
                    const std::vector<PatientRecord>& patients) {
  Model nation = scenario.model;
  nation.donors.per_year = nation.sharing.value().donors_per_year;
  const Population population(nation);
  Streams streams(nation, population, Random(scenario.seed + 1, replicate), Period::study);
  std::vector<PatientRecord> waiting = patients;
  Traits traits;
  for (const Donor& donor : streams.draw_until(static_cast<double>(scenario.months)).donors) {
    const double now =
        scenario.clock == Clock::monthly ? std::ceil(donor.arrived_month) : donor.arrived_month;
    const auto match = std::ranges::find_if(waiting, [&](const PatientRecord& patient) {
      const Candidate& candidate = patient.candidate;
      return candidate.blood_type == donor.blood_type && candidate.arrived_month < now &&
             total_mismatches(donor.hla, candidate.hla) == 0;
    });
    if (match == waiting.end()) continue;
    waiting.erase(match);
    traits.add(donor);
  }
  return traits;
}

void check_against_whole_nation(const Scenario& scenario) {
  std::array<std::vector<double>, 6> differences;
  double given = 0;
  for (const Replicate& replicate : test::replicates_of(scenario)) {
    const Events& events = replicate.runs.front().events;
    Traits ours;
    std::set<PersonId> ids;
    for (const DonorRecord& record : events.donors) {
      ours.add(record.donor);
      ids.insert(record.donor.id);
    }
    REQUIRE(ids.size() == events.donors.size());
    given += ours.sums[0];
    const Traits expected = whole_nation(scenario, replicate.index, events.patients);
    for (std::size_t i = 0; i < differences.size(); ++i)
      differences[i].push_back(ours.sums[i] - expected.sums[i]);
  }
  CHECK(given > 1500);
  for (const auto& values : differences) {
    const Estimate difference = estimate(values, 1 - test::significance);
    CHECK(difference.ci_low < 0);
    CHECK(difference.ci_high > 0);
  }
}

}  // namespace

TEST_CASE("drawing only the national donors who match is the same as drawing them all") {
  for (const std::string clock : {"monthly", "exact"}) {
    INFO(clock);
    // Only national donors come, every offer succeeds, and nobody dies or returns.
    Scenario scenario = test::scenario_with(
        {"policies=[fcft]", "years=0.25", "warmup=none", "record=events", "clock=" + clock,
         "donors.per_year=0", "offers={accept: 1, crossmatch: none}", "waitlist.death_rate=0",
         "graft.relist=0", "candidates.initial=60", "candidates.per_year=1200",
         "nation.donors_per_year=12000", "replicates=160"});
    check_against_whole_nation(scenario);

    // Now most donors match several candidates.
    test::narrow_antigens(scenario.model);
    scenario.model.sharing.value().donors_per_year = 400;
    check_against_whole_nation(scenario);
  }
}

}  // namespace ktm
