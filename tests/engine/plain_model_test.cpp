// A second implementation of the model, as its description reads: passes over a plain vector of
// people, and a full sort for each donor. It shares the engine's random draws and nothing of its
// calendar, list or match run, so the two must agree on every transplant. It takes the national
// donors from the engine's record; national_donors_test.cpp checks how those are drawn.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "engine/plain_lives.hpp"
#include "engine/streams.hpp"
#include "model/geography.hpp"
#include "model/national_list.hpp"
#include "model/offers.hpp"
#include "support/oracle.hpp"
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
        lives_(model_, random_) {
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

  // Under the log odds that random_places_and_states gives.
  bool centre_refuses(const Candidate& candidate, const Donor& donor) const {
    if (model_.centres.empty()) return false;
    const double miles = great_circle_nm(donor.place, model_.centres[candidate.centre].place);
    return pair_uniform(random_.salt(Purpose::centre_refusal, donor.id), candidate.centre) <
           1 / (1 + std::exp(1 - miles / 500));
  }

  int kidneys_kept(const Donor& donor) {
    int kept = model_.donors.kidneys;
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
    const int kidneys = origin == Origin::local ? kidneys_kept(donor) : 1;
    if (origin == Origin::payback) ++owed_;
    if (std::ranges::all_of(list, is_excluded)) return;

    BloodTypes types;
    for (const Candidate& candidate : list) {
      if (!is_excluded(candidate)) types.set(static_cast<std::size_t>(candidate.blood_type));
    }
    auto ranking = test::plain_ranking(model_, policy_, list, donor, now, types);
    std::erase_if(ranking, [&](const test::Ranked& ranked) {
      const Candidate& candidate = ranked.candidate;
      return is_excluded(candidate) || !candidate.active || centre_refuses(candidate, donor);
    });
    for (int kidney = 0; kidney < kidneys; ++kidney) {
      int offer = 0;
      const auto taker = std::ranges::find_if(ranking, [&](const test::Ranked& ranked) {
        return (++offer == model_.offers.forced_at && origin != Origin::shared) ||
               takes(ranked.candidate, donor, kidney);
      });
      if (taker == ranking.end()) continue;
      transplants_.push_back({.month = now,
                              .candidate = taker->candidate.id,
                              .donor = donor.id,
                              .offer = static_cast<std::uint32_t>(offer)});
      transplant(taker->candidate.id, donor, kidney, now);
      ranking.erase(taker);
      if (origin == Origin::shared) ++owed_;
    }
  }

  bool may_give(BloodType from, BloodType to) const {
    return from == to || (policy_.blood_rule == compatible_blood_rule() &&
                          (from == BloodType::o || to == BloodType::ab));
  }

  bool takes(const Candidate& candidate, const Donor& donor, int kidney) const {
    const double accepting =
        random_.draws(Purpose::acceptance, kidney_key(donor, kidney), candidate.id).uniform();
    const double crossmatch = random_.draws(Purpose::crossmatch, donor.id, candidate.id).uniform();
    return accepting < model_.offers.accept && crossmatch >= (candidate.sensitized ? 0.854 : 0.092);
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
  std::vector<Person> people_;
  std::vector<TransplantRecord> transplants_;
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

void check_states(const PlainModel& plain, const Scenario& scenario, const Run& run) {
  const Layout layout = Study(scenario).layout();
  const auto total = [&](const std::string& name) {
    const auto metric = std::ranges::find(layout.metrics, name, &Metric::name);
    return run.metrics.at(metric - layout.metrics.begin()).front();
  };
  CHECK(total("final_list_size") == plain.people_in("waitlist"));
  CHECK(total("final_grafts") == plain.people_in("graft"));
  for (const State& state : scenario.model.states)
    CHECK(total("final_in_" + state.name) == plain.people_in(state.name));
  if (!scenario.follows_for_life) return;
  CHECK(total("lifetime_years") - total("life_years") ==
        doctest::Approx(plain.years_left(static_cast<double>(scenario.months))).epsilon(1e-9));
}

}  // namespace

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
    const auto& expected = plain.transplants();
    REQUIRE(actual.size() == expected.size());
    for (std::size_t i = 0; i < actual.size(); ++i) {
      REQUIRE(actual[i].donor == expected[i].donor);
      REQUIRE(actual[i].candidate == expected[i].candidate);
      REQUIRE(actual[i].offer == expected[i].offer);
      REQUIRE(actual[i].month == expected[i].month);
      ++seen[origin_of({.id = actual[i].donor})];
    }
    if (!has_states) continue;
    check_states(plain, scenario, run);
    seen_with_states += static_cast<int>(actual.size());
  }
  CHECK(seen_with_states > 500);
  for (const Origin origin : {Origin::local, Origin::shared, Origin::payback})
    CHECK(seen[origin] > 100);
}

}  // namespace ktm
