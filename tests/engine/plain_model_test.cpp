// A second implementation of the model, as its description reads: passes over a plain vector of
// people, and a full sort for each donor. It shares the engine's random draws and nothing of its
// calendar, list or match run, so the two must agree on every transplant. It takes the national
// donors from the engine's record; national_donors_test.cpp checks how those are drawn.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "engine/plain_lives.hpp"
#include "engine/plain_offers.hpp"
#include "engine/streams.hpp"
#include "model/national_list.hpp"
#include "model/offers.hpp"
#include "support/oracle.hpp"
#include "support/plain_balances.hpp"
#include "support/random_scenario.hpp"

namespace ktm {
namespace {

using Origin = DonorRecord::Origin;

class PlainModel {
 public:
  PlainModel(const Scenario& scenario, const Policy& policy, const std::vector<DonorRecord>& given)
      : model_(scenario.model),
        policy_(policy),
        population_(model_),
        random_(scenario.seed, 0),
        lives_(model_, random_),
        balances_(model_, policy_) {
    std::vector<double> scratch;
    for (PersonId id = -model_.candidates.initial; id < 0; ++id)
      join(population_.candidate(random_, id, 0, scratch));
    Streams streams(model_, population_, random_, Period::study);
    for (std::size_t month = 1; month <= scenario.months; ++month) {
      const auto end = static_cast<double>(month);
      const Arrivals arrivals = streams.draw_until(end);
      for (const Candidate& candidate : arrivals.candidates) join(candidate);
      std::vector<Donor> donors(arrivals.donors.begin(), arrivals.donors.end());
      for (const auto& [donor, origin, transplanted, exported, unused] : given) {
        if (origin == Origin::shared && std::floor(donor.arrived_month) == end - 1)
          donors.push_back(donor);
      }
      std::ranges::sort(donors, {}, &Donor::arrived_month);
      for (const Donor& donor : donors) {
        allocate(donor, scenario.clock == Clock::monthly ? end : donor.arrived_month);
      }
      while (owed_ < 0) allocate(population_.donor(random_, next_payback_++, end), end);
      catch_up(end);
    }
  }

  const std::vector<TransplantRecord>& transplants() const { return transplants_; }
  const std::vector<test::PlainPlacement>& placements() const { return placements_; }
  int offers_made() const { return offers_made_; }
  const test::PlainBalances& balances() const { return balances_; }

  int people_in(const std::string& state) const {
    return static_cast<int>(std::ranges::count(people_, state, &Person::state));
  }

  // The years that are left to everybody if no more kidneys come.
  double years_left(double now) const {
    double months = 0;
    for (Person person : people_) {
      lives_.live_until(person, INFINITY);
      months += person.now - now;
    }
    return months / 12;
  }

 private:
  using Person = test::PlainPerson;

  void join(const Candidate& candidate) { people_.push_back(lives_.join(candidate)); }

  void catch_up(double now) {
    for (Person& person : people_) lives_.live_until(person, now);
    std::erase_if(people_, [](const Person& person) { return person.state.empty(); });
  }

  int kidneys_kept(const Donor& donor, int kept) {
    if (!model_.sharing) return kept;
    const double chance =
        model_.sharing->share_accept * national_match_probability(model_, *model_.sharing, donor);
    for (bool matched = random_.draws(Purpose::kidney_export, donor.id).chance(chance);
         kept > 0 && (matched || owed_ > 0); matched = false) {
      --kept;
      --owed_;
    }
    return kept;
  }

  void allocate(const Donor& donor, double now) {
    catch_up(now);
    const Origin origin = origin_of(donor);
    std::vector<Candidate> list;
    for (const Person& person : people_) {
      if (person.state == "waitlist" && person.since <= now) list.push_back(person.candidate);
    }
    const auto is_excluded = [&](const Candidate& candidate) {
      return origin == Origin::shared ? candidate.blood_type != donor.blood_type ||
                                            total_mismatches(donor.hla, candidate.hla) > 0
                                      : !may_give(donor.blood_type, candidate.blood_type);
    };
    test::PlainOffers offers(model_, policy_, random_, donor, now, origin == Origin::shared);
    const int kidneys = origin == Origin::local ? kidneys_kept(donor, offers.kidneys_given()) : 1;
    if (origin == Origin::payback) ++owed_;
    if (std::ranges::all_of(list, is_excluded)) return;

    BloodTypes types;
    for (const Candidate& candidate : list) {
      if (!is_excluded(candidate)) types.set(static_cast<std::size_t>(candidate.blood_type));
    }
    auto ranking = test::plain_ranking(model_, policy_, list, donor, now, types, {},
                                       balances_.variables_at(now));
    std::erase_if(ranking, [&](const test::Ranked& ranked) {
      const Candidate& candidate = ranked.candidate;
      return is_excluded(candidate) || !candidate.active;
    });
    for (const test::PlainPlacement& placement : offers.place(ranking, kidneys)) {
      placements_.push_back(placement);
      transplants_.push_back({.month = now,
                              .candidate = placement.candidate.id,
                              .donor = donor.id,
                              .offer = static_cast<std::uint32_t>(placement.offer),
                              .kidney = static_cast<std::uint8_t>(placement.kidney)});
      balances_.count(placement.candidate, donor, now);
      if (placement.both_kidneys) balances_.count(placement.candidate, donor, now);
      transplant(placement.candidate.id, donor, placement.kidney, now);
      if (origin == Origin::shared) ++owed_;
    }
    offers_made_ += offers.offers_made();
  }

  bool may_give(BloodType from, BloodType to) const {
    return from == to || (policy_.blood_rule == compatible_blood_rule() &&
                          (from == BloodType::o || to == BloodType::ab));
  }

  void transplant(PersonId id, const Donor& donor, int kidney, double now) {
    Person& person =
        *std::ranges::find(people_, id, [](const Person& one) { return one.candidate.id; });
    lives_.enter(person, "graft");
    const double index =
        test::plain_predictor(model_.graft.prognostic_index,
                              test::pair_variables(model_.labels, person.candidate, donor, now));
    const double yearly_hazard = model_.graft.baseline.at(0).rate_per_year * std::exp(index + 0.24);
    person.failure =
        now + 12 * random_.draws(Purpose::graft_failure, kidney_key(donor, kidney)).exponential() /
                  yearly_hazard;
    person.relists =
        random_.draws(Purpose::relisting, kidney_key(donor, kidney)).chance(model_.graft.relist);
    ++person.candidate.prior_transplants;
  }

  Model model_;
  Policy policy_;
  Population population_;
  Random random_;
  test::PlainLives lives_;
  test::PlainBalances balances_;
  std::vector<Person> people_;
  std::vector<TransplantRecord> transplants_;
  std::vector<test::PlainPlacement> placements_;
  int offers_made_ = 0;
  int owed_ = 0;
  PersonId next_payback_ = donor_ids(Origin::payback, Period::study).first;
};

// Further states, removals, inactivity and centres.
std::vector<std::string> random_places_and_states(test::Dice& dice,
                                                  const test::TempFolder& folder) {
  const std::string places = folder.write(
      "places.csv", "name,latitude,longitude,share\na,40,-74,0.5\nb,42,-88,0.3\nc,30,-95,0.2\n");
  std::vector<std::string> changes = test::random_states(dice);
  changes.insert(changes.end(),
                 {"sharing=none", "candidates.centres=" + places, "donors.sites=" + places,
                  "offers.centre_refusal.log_odds=distance_nm / 500 - 1"});
  return changes;
}

double overall(const Layout& layout, const Run& run, const std::string& name) {
  const auto metric = std::ranges::find(layout.metrics, name, &Metric::name);
  return run.metrics.at(metric - layout.metrics.begin()).front();
}

void check_states(const PlainModel& plain, const Scenario& scenario, const Run& run) {
  const Layout layout = Study(scenario).layout();
  const auto total = [&](const std::string& name) { return overall(layout, run, name); };
  CHECK(total("final_list_size") == plain.people_in("waitlist"));
  CHECK(total("final_grafts") == plain.people_in("graft"));
  for (const State& state : scenario.model.states)
    CHECK(total("final_in_" + state.name) == plain.people_in(state.name));
  if (!scenario.follows_for_life) return;
  CHECK(total("lifetime_years") - total("life_years") ==
        doctest::Approx(plain.years_left(static_cast<double>(scenario.months))).epsilon(1e-9));
}

void require_same_transplants(const std::vector<TransplantRecord>& actual,
                              const std::vector<TransplantRecord>& expected) {
  REQUIRE(actual.size() == expected.size());
  for (std::size_t i = 0; i < actual.size(); ++i) {
    REQUIRE(actual[i].donor == expected[i].donor);
    REQUIRE(actual[i].candidate == expected[i].candidate);
    REQUIRE(actual[i].kidney == expected[i].kidney);
    REQUIRE(actual[i].offer == expected[i].offer);
    REQUIRE(actual[i].month == expected[i].month);
  }
}

// How centres and candidates answer. A model with centres cannot share with the nation.
std::vector<std::string> random_answers(test::Dice& dice, const test::TempFolder& folder,
                                        bool has_centres) {
  std::vector<std::string> changes{
      "years=1.5",
      "candidates.initial=60",
      "candidates.per_year=90",
      "donors.per_year=40",
      "donors.kidneys=" + dice.pick({"1", "2", "2", "2", "2", "2"}),
      "donors.one_kidney=" + dice.pick({"none", "0.3", "donor.age > 45"}),
      "offers.passes=" + dice.pick({"one", "one", "per-kidney"}),
      "offers.accept=" +
          dice.pick({"0.15", "{log_odds: -1 - 0.1 * offer.refusals + 2 * offer.both_kidneys}",
                     "{log_odds: candidate.age / 50 - 3 + offer.out_of_sequence + 0.1 * "
                     "offer.number - 0.2 * offer.refusals_at_centre + offer.centre_normal_2 / 2}"}),
      "offers.forced_at=" + dice.pick({"none", "none", "none", "7"}),
      "offers.unused_after=" + dice.pick({"none", "none", "9"}),
      "offers.last_resort=" + dice.pick({"none", "likeliest"}),
      "offers.dual=" + dice.pick({"{log_odds: donor.age / 30 - 3}", "{willing: candidate.age > 40}",
                                  "{willing: 0.6, unused_after: 4, log_odds: -2}"})};
  if (!has_centres) return changes;
  const std::string places = folder.write(
      "six.csv",
      "name,latitude,longitude,share,zone,pull\na,40,-74,0.3,east,0\nb,42,-88,0.2,west,1\n"
      "c,30,-95,0.2,south,-1\nd,41,-75,0.1,east,0.5\ne,34,-84,0.1,south,0\nf,39,-90,0.1,west,2\n");
  changes.insert(
      changes.end(),
      {"sharing=none", "candidates.centres=" + places, "donors.sites=" + places,
       "offers.centre_refusal=" +
           dice.pick({"none", "none", "{log_odds: distance_nm / 500 - 2 - candidate.pull}"}),
       ("offers.centre_accept={log_odds: 2 - mismatches.dr + 0.3 * offer.centres_refused + "
        "offer.centre_normal_1 - offer.out_of_sequence}")});
  return changes;
}

// Every phase but the last has an ending, so that each can begin.
Policy random_phased_policy(test::Dice& dice, bool has_centres) {
  std::string text =
      "blood_rule: compatible\n"
      "tiers: [{name: young, when: candidate.age < 35}, {name: close, when: mismatches.dr < 2},\n"
      "        {name: rest, when: candidate.age < 70}]\n"
      "points: {wait: floor(candidate.years_waiting * 4), match: -mismatches.b,\n"
      "         debt: (balance.net.largest - balance.net) / 2}\n";
  const std::string kind = has_centres ? "zone" : "race";
  text += "balances:\n  net:\n    to: candidate." + kind + "\n    from: donor." + kind + "\n";
  const auto maybe = [&](const std::string& key, const std::string& value) {
    if (dice.one_in(3)) text += "    " + key + ": " + value + "\n";
  };
  maybe("within", "{age: {of: donor.age, from: [0, 40]}}");
  maybe("when", "candidate.age > 30");
  maybe("expires_after_years", "0.25");
  text += "phases:\n";
  const std::size_t phases = 1 + dice.below(4);
  for (std::size_t phase = 0; phase < phases; ++phase) {
    text += "  - name: " + std::string(phase == 0 ? "first" : "later") + "\n";
    if (phase + 1 < phases)
      text += "    ends_after: " + dice.pick({"2", "floor(5 * uniform)", "donor.age / 10"}) + "\n";
    maybe("for_donors", dice.pick({"donor.age < 50", "donor.age > 25"}));
    maybe("when", dice.pick({"candidate.age > 30", "mismatches.a < 2"}));
    maybe("through_tier", dice.pick({"young", "close"}));
    maybe("out_of_sequence", "true");
    maybe("both_kidneys", "true");
    maybe("accept", "{log_odds: -0.5 * mismatches.abdr + 0.1 * offer.number}");
    text += "    order: " +
            dice.pick({"none", "points", "floor(candidate.age / 20)",
                       has_centres
                           ? dice.pick({"floor(distance_nm / 300)", "candidate.zone != donor.zone"})
                           : "mismatches.a"}) +
            "\n";
    if (!has_centres) continue;
    maybe("refusals_per_centre", dice.pick({"1", "1 + 2 * uniform"}));
    maybe("centre_accept", "{log_odds: 1 - distance_nm / 500}");
  }
  return test::policy_from(text);
}

// The further columns of the event tables, against the plain placements.
void check_offers(const PlainModel& plain, const Scenario& scenario, const Run& run) {
  const Layout layout = Study(scenario).layout();
  const auto& fields = layout.further_columns.transplants;
  for (std::size_t column = 0; column < fields.size(); ++column) {
    const std::string& name = fields[column].quantity.name;
    for (std::size_t row = 0; row < plain.placements().size(); ++row) {
      const test::PlainPlacement& expected = plain.placements()[row];
      const double value = run.events.further.transplants[column][row];
      if (name == "phase") REQUIRE(fields[column].labels.at(std::lround(value)) == expected.phase);
      if (name == "both_kidneys") REQUIRE((value == 1) == expected.both_kidneys);
      if (name == "sequence_number") REQUIRE(value == expected.sequence_number);
    }
  }
  const auto total = [&](const std::string& name) { return overall(layout, run, name); };
  const auto count = [&](auto member, const auto& value) {
    return std::ranges::count(plain.placements(), value, member);
  };
  CHECK(total("dual_transplants") == count(&test::PlainPlacement::both_kidneys, true));
  CHECK(total("transplants_in_first") == count(&test::PlainPlacement::phase, std::string("first")));
  const double on_offer =
      total("kidneys_recovered") + total("kidneys_imported") - total("kidneys_exported");
  CHECK(on_offer == total("transplants") + total("dual_transplants") + total("kidneys_unused"));
  // The results leave out the national donors whose kidney nobody took, and their offers.
  if (!scenario.model.sharing)
    CHECK(total("offers_per_kidney") * on_offer == doctest::Approx(plain.offers_made()));
}

// Returns how many of the counts at the end are not 0.
int check_balances(const PlainModel& plain, const Scenario& scenario, const Run& run) {
  const Layout layout = Study(scenario).layout();
  std::map<std::string, double> expected;
  for (const auto& [entry, count] :
       plain.balances().counts_at(static_cast<double>(scenario.months)))
    expected["balance_net_" + entry[1] + (entry.size() > 2 ? "_age_" + entry[2] : "")] = count;
  double sum = 0;
  int nonzero = 0;
  for (const Metric& metric : layout.metrics) {
    if (!metric.name.starts_with("balance_")) continue;
    const double count = overall(layout, run, metric.name);
    CHECK(count == expected[metric.name]);
    sum += count;
    nonzero += count != 0 ? 1 : 0;
  }
  CHECK(sum == 0);
  return nonzero;
}

}  // namespace

TEST_CASE(
    "balances, phases, centres' decisions and dual kidneys agree with the plain implementation" *
    doctest::test_suite("slow")) {
  test::Dice dice(17);
  const test::TempFolder folder;
  std::map<std::string, int> seen;
  for (int round = 0; round < 90; ++round) {
    INFO("round ", round);
    const bool has_centres = round % 3 != 0;
    Scenario scenario = test::random_scenario(dice, random_answers(dice, folder, has_centres));
    scenario.warmup.reset();
    scenario.policies = {random_phased_policy(dice, has_centres)};
    const Run run = test::replicates_of(scenario).front().runs.front();
    const PlainModel plain(scenario, scenario.policies.front(), run.events.donors);
    require_same_transplants(run.events.transplants, plain.transplants());
    check_offers(plain, scenario, run);
    seen["balances"] += check_balances(plain, scenario, run);
    for (const test::PlainPlacement& placement : plain.placements()) {
      ++seen[placement.phase];
      if (placement.both_kidneys) ++seen["both kidneys"];
      if (placement.sequence_number < static_cast<std::size_t>(placement.offer))
        ++seen["reordered"];
    }
  }
  for (const char* kind :
       {"first", "later", "last_resort", "both kidneys", "reordered", "balances"})
    CHECK_MESSAGE(seen[kind] > 100, kind);
}

TEST_CASE("the engine makes the same transplants as a plain second implementation" *
          doctest::test_suite("slow")) {
  test::Dice dice(32);
  const test::TempFolder folder;
  std::map<Origin, int> seen;
  int seen_with_states = 0;
  for (int round = 0; round < 130; ++round) {
    INFO("round ", round);
    const bool has_states = round >= 90;
    Scenario scenario = test::random_scenario(
        dice, has_states ? random_places_and_states(dice, folder) : std::vector<std::string>{});
    scenario.warmup.reset();
    scenario.months = std::min<std::size_t>(scenario.months, 30);
    scenario.policies = {scenario.policies[dice.below(scenario.policies.size())]};
    const Run run = test::replicates_of(scenario).front().runs.front();
    const auto& actual = run.events.transplants;
    const PlainModel plain(scenario, scenario.policies.front(), run.events.donors);
    require_same_transplants(actual, plain.transplants());
    for (const TransplantRecord& transplant : actual) ++seen[origin_of({.id = transplant.donor})];
    if (!has_states) continue;
    check_states(plain, scenario, run);
    seen_with_states += static_cast<int>(actual.size());
  }
  CHECK(seen_with_states > 500);
  for (const Origin origin : {Origin::local, Origin::shared, Origin::payback})
    CHECK(seen[origin] > 100);
}

}  // namespace ktm
