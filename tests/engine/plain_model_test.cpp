// A second implementation of the model, as its description reads: three passes a month over plain
// vectors, and a full sort for each donor. It shares the engine's random draws and nothing of its
// calendar, list or match run, so the two must agree on every transplant. It takes the national
// donors from the engine's record; national_donors_test.cpp checks how those are drawn.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "engine/streams.hpp"
#include "model/national_list.hpp"
#include "model/offers.hpp"
#include "model/states/survival_model.hpp"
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
        survival_(model_),
        random_(scenario.seed, 0) {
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

 private:
  struct Person {
    Candidate candidate;
    double since = 0;
    double budget = 0;
    double failure = INFINITY;
    bool relists = false;
  };

  void join(const Candidate& candidate) {
    waiting_.push_back({candidate, candidate.listed_month,
                        random_.draws(Purpose::death, candidate.id).exponential()});
  }

  double spent(const Person& person, StateId where, double until) const {
    return survival_[where].death.spent(person.candidate, person.since, person.since, until);
  }

  void catch_up(double now) {
    std::erase_if(grafted_, [&](Person& person) {
      const double until = std::min(now, person.failure);
      if (spent(person, StateId::graft, until) > person.budget) return true;
      if (person.failure >= now) return false;
      person.candidate.listed_month = until;
      if (person.relists)
        waiting_.push_back(
            {person.candidate, until, person.budget - spent(person, StateId::graft, until)});
      return true;
    });
    std::erase_if(waiting_, [&](const Person& person) {
      return spent(person, StateId::waitlist, now) > person.budget;
    });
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
    for (const Person& person : waiting_) {
      if (person.since <= now) list.push_back(person.candidate);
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
    std::erase_if(ranking,
                  [&](const test::Ranked& ranked) { return is_excluded(ranked.candidate); });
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
    const auto found =
        std::ranges::find(waiting_, id, [](const Person& person) { return person.candidate.id; });
    Person person{found->candidate, now, found->budget - spent(*found, StateId::waitlist, now)};
    waiting_.erase(found);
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
    grafted_.push_back(person);
  }

  Model model_;
  Policy policy_;
  Population population_;
  SurvivalModel survival_;
  Random random_;
  std::vector<Person> waiting_;
  std::vector<Person> grafted_;
  std::vector<TransplantRecord> transplants_;
  int owed_ = 0;
  PersonId next_payback_ = donor_ids(Origin::payback, Period::study).first;
};

}  // namespace

TEST_CASE("the engine makes the same transplants as a plain second implementation") {
  test::Dice dice(32);
  std::map<Origin, int> seen;
  for (int round = 0; round < 90; ++round) {
    INFO("round ", round);
    Scenario scenario = test::random_scenario(dice);
    scenario.warmup.reset();
    scenario.months = std::min<std::size_t>(scenario.months, 30);
    scenario.policies = {scenario.policies[dice.below(scenario.policies.size())]};
    const Events events = test::replicates_of(scenario).front().runs.front().events;
    const auto& actual = events.transplants;
    const auto expected =
        PlainModel(scenario, scenario.policies.front(), events.donors).transplants();
    REQUIRE(actual.size() == expected.size());
    for (std::size_t i = 0; i < actual.size(); ++i) {
      REQUIRE(actual[i].donor == expected[i].donor);
      REQUIRE(actual[i].candidate == expected[i].candidate);
      REQUIRE(actual[i].offer == expected[i].offer);
      REQUIRE(actual[i].month == expected[i].month);
      ++seen[origin_of({.id = actual[i].donor})];
    }
  }
  for (const Origin origin : {Origin::local, Origin::shared, Origin::payback})
    CHECK(seen[origin] > 100);
}

}  // namespace ktm
