// The index policies on the match run, against the oracle with plain lookups in their tables.
#include <doctest/doctest.h>

#include <algorithm>
#include <limits>

#include "match/match_run.hpp"
#include "model/population.hpp"
#include "study/fluid_tables.hpp"
#include "support/candidate_lookup.hpp"
#include "support/oracle.hpp"
#include "support/scenarios.hpp"

namespace ktm {
namespace {

// Counted afresh from the list, where RunningState keeps a running sum.
std::vector<double> plain_state(const EquityTable& table, const std::vector<Candidate>& list,
                                double month) {
  std::vector<double> state(table.state_of_empty_list.size());
  for (const Candidate& candidate : list) table.add(table.cell(candidate, month), 1, state);
  for (std::size_t i = 0; i < state.size(); ++i) state[i] += table.state_of_empty_list[i];
  return state;
}

std::vector<test::Ranked> oracle_ranking(const Model& model, const Policy& policy,
                                         const std::vector<Candidate>& list,
                                         const std::vector<double>& state,
                                         const MatchRequest& request) {
  const auto add_indices = [&](const Candidate& candidate, test::Variables& variables) {
    const double index = test::plain_predictor(model.graft.prognostic_index, variables);
    const QalyTable& qalys = *policy.fluid->qalys;
    const std::size_t row =
        qalys.row(candidate.sex, candidate.race, age_at_month_end(candidate, request.month));
    variables.numbers["fluid.qaly_gain"] = qalys.gain_at(row, index);
    variables.numbers["fluid.waiting_qalys"] = qalys.waiting[row];
    if (const auto& equity = policy.fluid->equity) {
      variables.numbers["fluid.equity_gain"] =
          equity->gain_at(state, equity->cell(candidate, request.month), index);
    }
  };
  return test::plain_ranking(model, policy, list, request.donor, request.month, request.blood_types,
                             {}, add_indices);
}

void require_ranking(MatchRun& run, const MatchRequest& request,
                     const std::vector<test::Ranked>& expected) {
  constexpr std::size_t depth = 12;
  REQUIRE(expected.size() > depth);
  run.start(request);
  for (std::size_t rank = 0; rank < depth; ++rank) {
    const Match match = run.at(rank).value();
    REQUIRE(match.candidate().id == expected[rank].candidate.id);
    REQUIRE(match.score.points == expected[rank].points);
  }
}

void compare_with_oracle(const Model& model, const Policy& policy) {
  const MatchPolicy compiled(policy, model);
  const Population population(model);
  const Random random(7, 0);
  std::vector<Candidate> people;
  Waitlist list(compiled, test::lookup_in(people));
  std::vector<MatchRun> runs;
  for (const Simd& simd : available_simd()) {
    runs.emplace_back(list, simd, 0);
    runs.emplace_back(list, simd, std::numeric_limits<std::size_t>::max());
  }
  std::vector<double> scratch;
  std::vector<double> state;
  PersonId id = 0;
  // Within a month the state stays as it was at the month's first donor.
  double counted_in = -1;
  for (const double month : {0.25, 0.5, 1.0, 1.75, 2.0, 30.5, 31.0, 500.0}) {
    for (int i = 0; i < (people.empty() ? 400 : 30); ++i) {
      people.push_back(population.candidate(random, ++id, month, scratch));
      people.back().prior_transplants = id % 5 == 0 ? 1 : 0;
      list.add(static_cast<Handle>(id));
    }
    list.refresh_state(month);
    if (policy.fluid->equity && counted_in != std::ceil(month)) {
      state = plain_state(*policy.fluid->equity, people, month);
    }
    counted_in = std::ceil(month);
    for (int donor = 0; donor < 2; ++donor) {
      MatchRequest request{population.donor(random, ++id, month), month};
      request.blood_types = BloodTypes(donor == 0 ? 0b1111 : 0b0001);
      const auto expected = oracle_ranking(model, policy, people, state, request);
      for (MatchRun& run : runs) require_ranking(run, request, expected);
      const PersonId first = expected.front().candidate.id;
      list.remove(static_cast<Handle>(first));
      std::erase_if(people, [first](const Candidate& person) { return person.id == first; });
    }
  }
}

TEST_CASE("the index policies, and blends of their variables, rank as the oracle does") {
  const test::TempFolder folder;
  const std::string blend = folder.write("blend.yaml", R"(
parameters: {beta: 0.5, horizon_years: 10}
tiers: [{name: deserving, when: fluid.equity_gain > 2}, {name: others}]
points:
  relative: fluid.qaly_gain / fluid.waiting_qalys
  waiting: 0.1 * candidate.years_waiting + candidate.waiting_rank
)");
  FluidTables tables;
  const Scenario scenario = tables.settled(test::scenario_with(
      {"policies=[efficiency-index, subsidized-index, dynamic-priority, " + blend + "]"}));
  for (const Policy& policy : scenario.policies) {
    INFO(policy.name);
    compare_with_oracle(scenario.model, policy);
  }

  // A table is worked out once, and only for those who read it.
  const auto tables_of = [&](std::size_t policy) { return *scenario.policies[policy].fluid; };
  CHECK(tables_of(0).qalys == tables_of(2).qalys);
  CHECK(tables_of(0).qalys != tables_of(3).qalys);
  CHECK(tables_of(2).equity == tables_of(3).equity);
  CHECK_FALSE(tables_of(1).equity);
  CHECK_FALSE(scenario.warmup.value().policy.fluid);
}

}  // namespace
}  // namespace ktm
