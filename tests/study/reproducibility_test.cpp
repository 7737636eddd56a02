#include <doctest/doctest.h>

#include <algorithm>

#include "core/simd.hpp"
#include "support/scenarios.hpp"

namespace ktm {
namespace {

bool same_run(const Run& a, const Run& b) {
  return a.series == b.series &&
         std::ranges::equal(a.metrics, b.metrics, [](const auto& x, const auto& y) {
           return std::ranges::equal(x, y, test::same);
         });
}

bool same_replicates(const std::vector<Replicate>& a, const std::vector<Replicate>& b) {
  return std::ranges::equal(a, b, [](const Replicate& x, const Replicate& y) {
    return x.index == y.index && std::ranges::equal(x.runs, y.runs, same_run);
  });
}

// Long enough a list for some queues to be pruned and others not.
Scenario small_study(const std::string& clock) {
  const test::TempFolder folder;
  const std::string curved = folder.write("curved.yaml",
                                          "blood_rule: compatible\npoints:\n  a: log(1 + "
                                          "candidate.years_waiting) * exp(-prognostic_index)\n"
                                          "  b: -abs(candidate.age - donor.age) / 70 + 0.1 * "
                                          "candidate.age * candidate.waiting_rank / 30\n");
  return test::scenario_with({"policies=[fcft, unos-1995, prognostic-index, " + curved + "]",
                              "replicates=3", "years=2", "candidates.initial=4000",
                              "warmup={years: 1, policy: unos-1995}", "clock=" + clock});
}

}  // namespace

TEST_CASE("results do not depend on threads, vector width or the order of policies") {
  for (const std::string clock : {"monthly", "exact"}) {
    Scenario scenario = small_study(clock);
    const std::vector<Replicate> reference = test::replicates_of(scenario, {.threads = 1});
    CHECK(same_replicates(test::replicates_of(scenario, {.threads = 7}), reference));
    for (const Simd& simd : available_simd()) {
      CHECK_MESSAGE(
          same_replicates(test::replicates_of(scenario, {.threads = 2, .simd = simd.name}),
                          reference),
          simd.name);
    }

    std::ranges::reverse(scenario.policies);
    std::vector<Replicate> reversed = test::replicates_of(scenario);
    CHECK_FALSE(same_replicates(reversed, reference));
    for (Replicate& replicate : reversed) std::ranges::reverse(replicate.runs);
    CHECK(same_replicates(reversed, reference));
  }
}

TEST_CASE("seeds and replicates differ, and more replicates leave the first as they were") {
  const auto run = [](const char* seed, const char* replicates) {
    return test::replicates_of(
        test::scenario_with({"policies=[fcft]", "years=1", "warmup=none", seed, replicates}));
  };
  const auto two = run("seed=1", "replicates=2");
  CHECK(same_run(run("seed=1", "replicates=5")[1].runs[0], two[1].runs[0]));
  CHECK_FALSE(same_run(two[0].runs[0], two[1].runs[0]));
  CHECK_FALSE(same_run(run("seed=2", "replicates=1")[0].runs[0], two[1].runs[0]));
}

TEST_CASE("a policy listed twice differs from itself by exactly 0") {
  const Results results =
      Study(test::scenario_with({"policies=[unos-1995, fcft, unos-1995]", "replicates=3"})).run();
  int compared = 0;
  for (const SummaryRow& row : summarize(results, {.baseline = "unos-1995"})) {
    if (row.policy != "unos-1995-2" || row.estimate.n < 2) continue;
    REQUIRE(row.estimate.mean == 0);
    REQUIRE(row.estimate.se == 0);
    ++compared;
  }
  CHECK(compared > 700);
}

}  // namespace ktm
