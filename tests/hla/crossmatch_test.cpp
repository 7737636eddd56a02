// Antibodies, levels of matching and the loci C and DQ, in every path of the match run.
#include "match/match_run.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <limits>
#include <memory>
#include <set>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "model/population.hpp"
#include "support/candidate_lookup.hpp"
#include "support/oracle.hpp"
#include "support/random_policy.hpp"
#include "support/scenarios.hpp"

namespace ktm {
namespace {

Model model_with_antibodies() {
  const std::string table = KTM_DATA_DIR "/models/us-2024/haplotypes.csv";
  return test::scenario_with({"sharing=none", "candidates.hla=" + table, "donors.hla=" + table,
                              "candidates={traits: {cpra: 100 * uniform}, antibodies: drawn}",
                              "hla.antibodies_after_failure=0.5"})
      .model;
}

template <typename Person>
std::set<std::string> names_at(const Person& person, const Labels& labels, std::size_t locus,
                               MatchLevel level) {
  const auto& names =
      level == MatchLevel::broad ? labels.broad_antigens[locus] : antigen_labels(labels, locus);
  const auto pair = antigens_at(person, locus);
  return {names.at(pair[0]), names.at(pair[1])};
}

std::vector<test::Ranked> ranking_by_names(const Model& model, const Policy& policy,
                                           const std::vector<Candidate>& people,
                                           const Donor& donor) {
  const auto admits = [&](const Candidate& candidate) {
    return std::ranges::none_of(candidate.details->antigens.value(), [&](AntigenCode code) {
      return std::ranges::count(antigens_at(donor, code / 256), code % 256) > 0;
    });
  };
  const auto count = [&](const Candidate& candidate, test::Variables& variables) {
    variables.numbers["mismatches.abdr"] = 0;
    for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
      auto foreign = names_at(donor, model.labels, locus, policy.matching[locus]);
      for (const auto& own : names_at(candidate, model.labels, locus, policy.matching[locus]))
        foreign.erase(own);
      const auto number = static_cast<double>(foreign.size());
      variables.numbers["mismatches." + lower_case(all_locus_labels()[locus])] = number;
      if (locus < locus_count) variables.numbers["mismatches.abdr"] += number;
    }
  };
  return test::plain_ranking(model, policy, people, donor, 1, BloodTypes().set(), admits, count);
}

void require_same_ranking(MatchRun& run, const Donor& donor,
                          const std::vector<test::Ranked>& expected) {
  run.start({donor, 1, BloodTypes().set()});
  for (std::size_t rank = 0; rank < expected.size(); ++rank) {
    const Match match = run.at(rank).value();
    REQUIRE(match.candidate().id == expected[rank].candidate.id);
    REQUIRE(match.score.points == expected[rank].points);
  }
  REQUIRE_FALSE(run.at(expected.size()));
}

}  // namespace

TEST_CASE("random policies rank as the oracle does, with drawn antibodies and at five loci") {
  const Model model = model_with_antibodies();
  const Population population(model);
  const Random random(4, 0);
  std::vector<double> scratch;
  std::vector<Candidate> everybody;
  for (PersonId id = 1; id <= 500; ++id)
    everybody.push_back(population.candidate(random, id, 0, scratch));
  test::Dice dice(23);
  std::size_t ranked = 0;
  for (PersonId round = 0; round < 24; ++round) {
    INFO("round ", round);
    Policy policy = test::random_policy(dice, false);
    for (MatchLevel& level : policy.matching) level = static_cast<MatchLevel>(dice.below(2));
    if (round % 2 == 0) policy.points.push_back({"further", {"mismatches.c - 3 * mismatches.dq"}});
    const MatchPolicy compiled(policy, model);
    std::vector<Candidate> people = everybody;
    Waitlist list(compiled, test::lookup_in(people));
    for (const Candidate& one : people) list.add(static_cast<Handle>(one.id));
    MatchRun indexed(list, choose_simd(), 0);
    MatchRun scanned(list, choose_simd(), std::numeric_limits<std::size_t>::max());
    for (PersonId id = 3 * round + 1; id <= 3 * round + 3; ++id) {
      const Donor donor = population.donor(random, id, 1);
      const auto expected = ranking_by_names(model, policy, people, donor);
      require_same_ranking(indexed, donor, expected);
      require_same_ranking(scanned, donor, expected);
      ranked += expected.size();
      // Enough leave for the list to close its gaps, and some gain antibodies or lose them all.
      for (int i = 0; i < 150; ++i) {
        const auto gone = people.begin() + static_cast<std::ptrdiff_t>(dice.below(people.size()));
        list.remove(static_cast<Handle>(gone->id));
        people.erase(gone);
        Candidate& changed = people[dice.below(people.size())];
        population.sensitize(random, changed, tissue_of(donor));
        if (dice.one_in(3))
          changed.details = std::make_shared<Details>(Details{{0.0}, std::vector<AntigenCode>()});
        list.update(static_cast<Handle>(changed.id));
      }
    }
  }
  CHECK(ranked > 5000);
}

}  // namespace ktm
