#include "match/match_run.hpp"

#include <doctest/doctest.h>

#include <algorithm>

#include "match/index/policy_bounds.hpp"
#include "model/population.hpp"
#include "support/candidate_lookup.hpp"
#include "support/oracle.hpp"
#include "support/plain_balances.hpp"
#include "support/random_policy.hpp"
#include "support/scenarios.hpp"

namespace ktm {
namespace {

const Model& plain_model() {
  static const Model model = test::scenario_with({}).model;
  return model;
}

// A list that people join and leave, ranked by the compiled match run in several ways and by the
// oracle.
class Trial {
 public:
  Trial(const Model& model, const Policy& policy, std::uint64_t seed)
      : model_(&model),
        compiled_(policy, model),
        population_(plain_model()),
        random_(seed, 0),
        dice_(seed),
        list_(compiled_, test::lookup_in(people_)),
        balances_(model, compiled_.source) {
    for (const Simd& simd : available_simd()) {
      runs_.emplace_back(list_, simd, 0);
      runs_.emplace_back(list_, simd, std::numeric_limits<std::size_t>::max());
    }
  }

  // Folds the antigens into a few, so that good matches are common.
  void narrow_antigens() { antigens_ = 3; }

  // People come in bunches that share a listing time, and some are copies, so ties abound.
  void churn(std::size_t arrivals, std::size_t departures, double months) {
    const double start = month_;
    for (std::size_t i = 0; i < arrivals; ++i) {
      if (!dice_.one_in(3))
        month_ = start + months * static_cast<double>(i) / static_cast<double>(arrivals);
      Candidate candidate = population_.candidate(random_, ++last_id_, month_, scratch_);
      if (!people_.empty() && dice_.one_in(5)) candidate = people_[dice_.below(people_.size())];
      candidate.id = last_id_;
      candidate.listed_month = month_;
      candidate.prior_transplants = dice_.one_in(5) ? 1 : 0;
      narrow(candidate.hla);
      if (is_geographic()) locate(candidate);
      people_.push_back(candidate);
      list_.add(static_cast<Handle>(candidate.id));
    }
    month_ = dice_.one_in(2) ? start + months : std::ceil(start + months);
    for (std::size_t i = 0; i < departures && !people_.empty(); ++i)
      remove(people_[dice_.below(people_.size())].id);
    for (std::size_t i = 0; i < departures && !people_.empty() && is_geographic(); ++i) {
      Candidate& candidate = people_[dice_.below(people_.size())];
      locate(candidate);
      list_.update(static_cast<Handle>(candidate.id));
    }
  }

  // Compares the first `depth` ranks for a new donor, and transplants the first. False if the
  // policy gives somebody no score, which every match run must then report too.
  bool compare(std::size_t depth) {
    MatchRequest request{population_.donor(random_, ++last_id_, month_), month_};
    narrow(request.donor.hla);
    request.blood_types = dice_.one_in(2)
                              ? BloodTypes().set(static_cast<std::size_t>(request.donor.blood_type))
                              : BloodTypes(dice_.below(16));
    request.depth = 1 + dice_.below(5);
    if (is_geographic()) locate(request);
    list_.refresh_state(month_);
    std::vector<test::Ranked> expected;
    try {
      expected = test::plain_ranking(
          *model_, compiled_.source, people_, request.donor, month_, request.blood_types,
          [&](const Candidate& candidate) { return admits(request, candidate); },
          balances_.variables_at(month_));
    } catch (const UserError&) {
      for (MatchRun& run : runs_) CHECK_REFUSED(run.start(request), "not a number");
      return false;
    }
    if (last_id_ % 4 == 0) request.race = request.donor.race;
    std::erase_if(expected, [&](const test::Ranked& ranked) {
      return request.race && ranked.candidate.race != *request.race;
    });
    for (MatchRun& run : runs_) require_ranking(run, request, expected, depth);
    if (expected.empty()) return true;

    const Candidate recipient = expected.front().candidate;
    request.zero_mismatch_only = true;
    std::erase_if(expected, [&](const test::Ranked& ranked) {
      return total_mismatches(request.donor.hla, ranked.candidate.hla) > 0;
    });
    for (MatchRun& run : runs_) require_ranking(run, request, expected, depth);
    list_.state().count_transplant(recipient, request.donor, month_);
    balances_.count(recipient, request.donor, month_);
    remove(recipient.id);
    return true;
  }

 private:
  bool is_geographic() const { return !model_->centres.empty(); }

  void locate(Candidate& candidate) {
    constexpr std::array cpras{0.0, 0.0, 0.0, 25.0, 87.5, 100.0};
    Details details{{cpras[dice_.below(cpras.size())]}};
    if (dice_.one_in(9)) details.antigens = {antigen_code(0, 1), antigen_code(2, 2)};
    candidate.details = std::make_shared<Details>(details);
    candidate.centre = static_cast<std::uint16_t>(dice_.below(model_->centres.size()));
    candidate.active = !dice_.one_in(4);
  }

  void locate(MatchRequest& request) {
    request.donor.site = static_cast<std::uint16_t>(dice_.below(model_->centres.size()));
    request.donor.place = model_->centres[request.donor.site].place;
    request.donor.details =
        std::make_shared<Details>(Details{{static_cast<double>(dice_.below(3))}});
    request.crossmatch_salt = random_.salt(Purpose::virtual_crossmatch, request.donor.id);
    closed_.assign(dice_.one_in(2) ? model_->centres.size() : 0, 0);
    for (std::uint8_t& closed : closed_) closed = dice_.one_in(3) ? 1 : 0;
    request.closed_centres = closed_;
  }

  bool admits(const MatchRequest& request, const Candidate& candidate) const {
    if (!is_geographic()) return true;
    if (!candidate.active || (!closed_.empty() && closed_[candidate.centre] == 1)) return false;
    if (candidate.details->antigens) {
      const Hla& hla = request.donor.hla;
      return std::ranges::count(hla[0], 1) + std::ranges::count(hla[2], 2) == 0;
    }
    return model_->offers.virtual_crossmatch.empty() ||
           pair_uniform(request.crossmatch_salt, candidate.id) > candidate.details->traits[0] / 100;
  }

  void require_ranking(MatchRun& run, const MatchRequest& request,
                       const std::vector<test::Ranked>& expected, std::size_t depth) const {
    run.start(request);
    for (std::size_t rank = 0; rank < std::min(depth, expected.size()); ++rank) {
      const Match match = run.at(rank).value();
      REQUIRE(match.candidate().id == expected[rank].candidate.id);
      REQUIRE(match.handle() == static_cast<Handle>(match.candidate().id));
      REQUIRE(match.score.points == expected[rank].points);
      REQUIRE(static_cast<std::size_t>(match.score.precedence) % compiled_.tier_count() ==
              expected[rank].tier);
    }
    if (depth >= expected.size()) REQUIRE_FALSE(run.at(expected.size()));
  }

  void narrow(Hla& hla) const {
    for (auto& locus : hla) {
      for (Antigen& antigen : locus) antigen = static_cast<Antigen>(antigen % antigens_);
    }
  }

  void remove(PersonId id) {
    list_.remove(static_cast<Handle>(id));
    std::erase_if(people_, [id](const Candidate& person) { return person.id == id; });
  }

  const Model* model_;
  MatchPolicy compiled_;
  Population population_;
  Random random_;
  test::Dice dice_;
  std::vector<Candidate> people_;
  Waitlist list_;
  test::PlainBalances balances_;
  std::vector<MatchRun> runs_;
  std::vector<double> scratch_;
  std::vector<std::uint8_t> closed_;
  double month_ = 0;
  PersonId last_id_ = 0;
  int antigens_ = 256;
};

std::string describe(const Policy& policy) {
  std::string text;
  for (const Tier& tier : policy.tiers)
    text += "when: " + (tier.when ? tier.when->text : "") + "\n";
  for (const PointsTerm& term : policy.points) text += "points: " + term.value.text + "\n";
  return text;
}

// Returns for how many of them everybody had a score.
int offer_donors(Trial& trial, test::Dice& dice, int donors) {
  if (dice.one_in(2)) trial.narrow_antigens();
  trial.churn(dice.one_in(8) ? dice.below(6) : 500, 30, dice.one_in(4) ? 0 : 70);
  int scored = 0;
  for (int donor = 0; donor < donors; ++donor) {
    if (trial.compare(dice.one_in(4) ? 1000 : 6)) ++scored;
    if (donors > 10 && !dice.one_in(10)) continue;
    trial.churn(dice.below(9), dice.one_in(4) ? 150 : 2, dice.one_in(2) ? 0 : 0.3);
  }
  return scored;
}

Model with_geography(Model model, std::size_t centres, bool virtual_crossmatch) {
  model.labels.candidate_traits = {"cpra"};
  model.labels.donor_traits = {"risk"};
  for (std::size_t i = 0; i < centres; ++i) {
    const auto step = static_cast<double>(i);
    model.centres.push_back({"", {30 + std::fmod(3.7 * step, 15), -120 + std::fmod(7 * step, 45)}});
  }
  if (virtual_crossmatch) model.offers.virtual_crossmatch = {{{"candidate.cpra / 100"}, {{"", 1}}}};
  return model;
}

Model with_areas(Model model) {
  const PlaceColumn::InTable given{true};
  model.labels.place_columns = {{"country", {"AT", "BE", "DE"}, given, given},
                                {"region", {"R1", "R2", "R3", "R4", "R5", "R6"}, given, given},
                                {"readiness", {}, given, given}};
  for (int i = 0; Site & centre : model.centres) {
    centre.values = {1.0 * (i % 3), 1.0 * (i % 6), 0.3 * (i % 50) - 1};
    ++i;
  }
  model.donors.sites = model.centres;
  return model;
}

// The second is chosen by the candidate, and the third by the mismatches, so no centre tells them.
constexpr const char* three_balances = R"(
balances:
  national:
    to: candidate.country
    from: donor.country
    within: {age: {of: donor.age, from: [0, 40]}}
    opening: {DE: {40: 2}, AT: {0: -1}}
  racial: {to: candidate.race, from: donor.race, expires_after_years: 0.04}
  regional:
    to: candidate.region
    within: {matched: {of: mismatches.dr < 2}}
    when: candidate.age > 30
)";

bool follows_listing_order(const Model& model, const std::string& yaml) {
  return MatchPolicy(test::policy_from(yaml), model).bounds->follows_listing_order;
}

}  // namespace

TEST_CASE("random policies rank as the oracle does, on every path") {
  const std::array models{test::scenario_with({}).model,
                          test::scenario_with({"sharing=none"}).model};
  test::Dice dice(21);
  int ranked = 0;
  int refused = 0;
  for (std::uint64_t round = 0; round < 240; ++round) {
    const Policy policy = test::random_policy(dice, round % 2 == 0);
    INFO("round ", round, "\n", describe(policy));
    Trial trial(models[dice.below(2)], policy, round);
    // Enough donors, now and then, for shortlists and the estimate of picks to come into play.
    const int donors = round % 8 == 1 ? 60 : 3;
    const int scored = offer_donors(trial, dice, donors);
    ranked += scored;
    refused += donors - scored;
  }
  CHECK(ranked > 1200);
  CHECK(refused > 30);
}

TEST_CASE("so they do with distances, antibodies, closed centres and changes of status") {
  const Model plain = test::scenario_with({"sharing=none"}).model;
  // The most centres have more distinct distances than there can be zones.
  const std::array models{with_geography(plain, 7, true), with_geography(plain, 7, false),
                          with_geography(plain, 300, true)};
  test::Dice dice(22);
  int ranked = 0;
  int refused = 0;
  for (std::uint64_t round = 0; round < 200; ++round) {
    const Policy policy = test::random_policy(dice, round % 2 == 0, true);
    INFO("round ", round, "\n", describe(policy));
    Trial trial(models[dice.below(3)], policy, round);
    const int donors = round % 8 == 1 ? 40 : 3;
    const int scored = offer_donors(trial, dice, donors);
    ranked += scored;
    refused += donors - scored;
  }
  CHECK(ranked > 800);
  CHECK(refused > 20);
}

TEST_CASE("so they do with areas, values of places and balances") {
  const Model plain = test::scenario_with({"sharing=none"}).model;
  const std::array models{with_areas(with_geography(plain, 7, false)),
                          with_areas(with_geography(plain, 300, true))};
  const std::vector<std::string> names{"(candidate.country == donor.country)",
                                       "(candidate.region != donor.region)",
                                       "(candidate.country == 'DE')",
                                       "(donor.country == 'AT')",
                                       "candidate.readiness",
                                       "(candidate.readiness * candidate.years_waiting)",
                                       "donor.readiness",
                                       "balance.national",
                                       "balance.national.donor",
                                       "(balance.national.largest - balance.national)",
                                       "balance.racial",
                                       "balance.racial.smallest",
                                       "balance.regional",
                                       "balance.regional.mean"};
  const std::vector<Balance> balances = test::policy_from(three_balances).balances;
  test::Dice dice(23);
  int ranked = 0;
  for (std::uint64_t round = 0; round < 120; ++round) {
    Policy policy = test::random_policy(dice, round % 4 == 0, true, names);
    policy.balances = balances;
    if (round % 3 == 0) policy.points.push_back({"further", {dice.pick(names), "points"}});
    INFO("round ", round, "\n", describe(policy));
    Trial trial(models[dice.below(2)], policy, round);
    ranked += offer_donors(trial, dice, round % 3 == 0 ? 16 : 4);
  }
  CHECK(ranked > 700);
}

TEST_CASE("the bundled and the benchmarked policies rank a long list as the oracle does") {
  const Scenario scenario = test::scenario_with(
      {"policies=[fcft, unos-1995, {policy: prognostic-index, parameters: {alpha: 1}}]"});
  std::vector<Policy> policies = scenario.policies;
  for (const auto& file :
       std::filesystem::directory_iterator(KTM_DATA_DIR "/tests/bench/policies")) {
    policies.push_back(
        test::scenario_with({"policies=[" + file.path().string() + "]"}).policies.front());
  }
  // A lookup has no bounds over an interval, so the search soon gives way to a scan.
  policies.push_back(test::policy_from(
      "points: {gap: 'lookup(min(floor(abs(candidate.age - donor.age) / 9), 2), [3, 1, 2])'}"));
  for (const Policy& policy : policies) {
    INFO(policy.name);
    Trial trial(scenario.model, policy, 5);
    trial.churn(2500, 300, 60);
    for (int donor = 0; donor < 16; ++donor) {
      CHECK(trial.compare(40));
      // Once, more come than the index takes in without starting afresh.
      if (donor % 5 == 0) trial.churn(donor == 10 ? 1300 : 50, 50, donor == 10 ? 0 : 0.2);
    }
  }
}

TEST_CASE("unos-1995 gives the points worked out from the rules") {
  const Scenario scenario = test::scenario_with({"policies=[unos-1995]", "sharing=none"});
  const MatchPolicy policy(scenario.policies[0], scenario.model);
  const std::vector<Candidate> people{
      {.listed_month = 0, .id = 1, .hla = {{{8, 9}, {8, 9}, {8, 9}}}},
      {.listed_month = 18, .id = 2, .hla = {{{1, 2}, {1, 9}, {9, 2}}}, .sensitized = true},
      {.listed_month = 24, .id = 3, .hla = {{{8, 9}, {2, 1}, {1, 9}}}},
      {.listed_month = 35, .id = 4, .hla = {{{2, 1}, {1, 2}, {1, 2}}}}};
  Waitlist list(policy, test::lookup_in(people));
  for (const Candidate& person : people) list.add(static_cast<Handle>(person.id));
  MatchRun run(list, choose_simd());
  run.start({{.hla = {{{1, 2}, {1, 2}, {1, 2}}}}, 36, BloodTypes().set(0)});
  // The zero mismatch leads by its tier. Then whole years + rank + HLA + sensitisation.
  const std::array<std::pair<PersonId, double>, 4> expected{
      {{4, 0 + 0.25 + 7}, {2, 1 + 0.75 + 2 + 4}, {3, 1 + 0.5 + 5}, {1, 3 + 1}}};
  for (std::size_t rank = 0; rank < expected.size(); ++rank) {
    const Match match = run.at(rank).value();
    CHECK(match.candidate().id == expected[rank].first);
    CHECK(match.score.points == expected[rank].second);
  }
}

TEST_CASE("the compiler sees when the ranking is the order of listing") {
  const Model model = test::scenario_with({}).model;
  CHECK(follows_listing_order(model, "points: {a: candidate.years_waiting}"));
  CHECK(follows_listing_order(
      model,
      "points: {a: 2 * floor(candidate.years_waiting) + candidate.waiting_rank, b: donor.age}"));
  CHECK(follows_listing_order(model, "blood_rule: compatible"));
  CHECK_FALSE(follows_listing_order(model, "points: {a: -candidate.years_waiting}"));
  CHECK_FALSE(follows_listing_order(
      model, "points: {a: candidate.years_waiting - candidate.waiting_rank}"));
  CHECK_FALSE(
      follows_listing_order(model, "tiers: [{name: a, when: candidate.sensitized}, {name: b}]"));
}

}  // namespace ktm
