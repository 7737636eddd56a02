#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "model/national_list.hpp"
#include "support/scenarios.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

using Outcome = TransplantRecord::Outcome;

constexpr double end_month = 240;

// Some 40,000 patients, each followed from listing.
Events large_run(const std::string& clock) {
  const Scenario scenario = test::scenario_with({"policies=[unos-1995]", "replicates=1", "years=20",
                                                 "warmup=none", "record=events", "clock=" + clock,
                                                 "sharing=none", "candidates.per_year=1500",
                                                 "candidates.trend=50", "donors.per_year=800"});
  return test::replicates_of(scenario).front().runs.front().events;
}

double z_score(double observed, double expected) {
  return std::abs(observed - expected) / std::sqrt(expected);
}

double binomial_z(double successes, double trials, double chance) {
  return std::abs(successes - trials * chance) / std::sqrt(trials * chance * (1 - chance));
}

// Deaths, and how many the table expects from the time at risk, by kind of stay and band of age.
class DeathCounts {
 public:
  enum Stay : std::uint8_t { first_wait, first_graft, later_wait, later_graft };

  explicit DeathCounts(const Model& model) : model_(&model) {}

  void add(Stay stay, const Candidate& person, double from, double to, bool died) {
    const bool waiting = stay == first_wait || stay == later_wait;
    const HazardSteps& steps =
        (waiting ? model_->waitlist_death_rate : model_->graft.death_rate)(person.sex, person.race);
    for (std::size_t band = 0; band < steps.size(); ++band) {
      const double lower = steps[band].from_years;
      const double upper = band + 1 < steps.size() ? steps[band + 1].from_years : INFINITY;
      const double years =
          std::min(upper, age_at(person, to)) - std::max(lower, age_at(person, from));
      if (years <= 0) continue;
      const std::size_t cell = ((band * 2 + person.sex) * 2) + person.race;
      expected_[stay][cell] += years * steps[band].rate_per_year;
      if (died && age_at(person, to) < upper) ++observed_[stay][cell];
    }
  }

  void check(Stay stay) const {
    const std::vector<double> observed(observed_[stay].begin(), observed_[stay].end());
    const std::vector<double> expected(expected_[stay].begin(), expected_[stay].end());
    double deaths = 0;
    double due = 0;
    for (std::size_t cell = 0; cell < observed.size(); ++cell) {
      deaths += observed[cell];
      due += expected[cell];
    }
    INFO("stay ", static_cast<int>(stay), ": ", deaths, " deaths, ", due, " expected");
    CHECK(due > 500);
    CHECK(z_score(deaths, due) < test::z_limit);
    CHECK(test::chi_squared_p(observed, expected, 0) > test::significance);
  }

 private:
  const Model* model_;
  std::array<std::array<double, 56>, 4> observed_{};
  std::array<std::array<double, 56>, 4> expected_{};
};

void check_deaths(const Events& events) {
  const Model model = test::scenario_with({}).model;
  std::map<PersonId, std::vector<TransplantRecord>> grafts;
  for (const TransplantRecord& transplant : events.transplants)
    grafts[transplant.candidate].push_back(transplant);
  DeathCounts counts(model);
  for (const PatientRecord& patient : events.patients) {
    const Candidate& person = patient.candidate;
    double listed = person.arrived_month;
    bool first = true;
    for (const TransplantRecord& graft : grafts[person.id]) {
      counts.add(first ? DeathCounts::first_wait : DeathCounts::later_wait, person, listed,
                 graft.month, false);
      counts.add(first ? DeathCounts::first_graft : DeathCounts::later_graft, person, graft.month,
                 std::fmin(graft.end_month, end_month), graft.outcome == Outcome::death);
      listed = graft.outcome == Outcome::relisted ? graft.end_month : never;
      first = false;
    }
    if (std::isnan(listed)) continue;
    counts.add(first ? DeathCounts::first_wait : DeathCounts::later_wait, person, listed,
               std::fmin(patient.exit_month, end_month),
               patient.exit == PatientRecord::Exit::waitlist_death);
  }
  for (const auto stay : {DeathCounts::first_wait, DeathCounts::first_graft,
                          DeathCounts::later_wait, DeathCounts::later_graft})
    counts.check(stay);
}

// Failures against the Cox model's, by period since the transplant and by band of the index.
void check_grafts(const Events& events) {
  constexpr std::array days{0.0, 90.0, 1500.0, 3020.0, 1e9};
  const std::array per_day{-std::log(0.9) / 90, std::log(0.9 / 0.65) / 1410, std::log(2) / 1520,
                           std::log(2) / 1520};
  std::vector<double> observed(16);
  std::vector<double> expected(16);
  double failed = 0;
  double relisted = 0;
  for (const TransplantRecord& graft : events.transplants) {
    const double lived = (std::fmin(graft.end_month, end_month) - graft.month) * 365.25 / 12;
    const bool failure =
        graft.outcome == Outcome::relisted || graft.outcome == Outcome::not_relisted;
    const auto band =
        static_cast<std::size_t>(std::clamp((graft.prognostic_index + 0.9) / 0.35, 0.0, 3.0));
    for (std::size_t i = 0; i < per_day.size() && lived > days[i]; ++i) {
      expected[4 * i + band] += per_day[i] * (std::min(lived, days[i + 1]) - days[i]) *
                                std::exp(graft.prognostic_index + 0.24);
      if (failure && lived <= days[i + 1]) ++observed[4 * i + band];
    }
    failed += failure ? 1 : 0;
    relisted += graft.outcome == Outcome::relisted ? 1 : 0;
  }
  CHECK(*std::ranges::min_element(expected) > 20);
  CHECK(test::chi_squared_p(observed, expected, 0) > test::significance);
  CHECK(binomial_z(relisted, failed, 0.75) < test::z_limit);
}

// In time stretched by the integral of its rate, a Poisson process has Exp(1) gaps.
void check_arrivals(const Events& events) {
  std::vector<double> gaps;
  double before = 0;
  const auto add = [&](double integral) {
    gaps.push_back(integral - std::exchange(before, integral));
  };
  for (const PatientRecord& patient : events.patients) {
    const double years = patient.candidate.arrived_month / 12;
    add(1500 * years + 50 * years * years / 2);
  }
  before = 0;
  for (const DonorRecord& record : events.donors) add(800 * record.donor.arrived_month / 12);
  CHECK(test::kolmogorov_smirnov_p(gaps, test::exponential_cdf) > test::significance);
  CHECK(z_score(static_cast<double>(events.patients.size()), 40'000) < test::z_limit);
  CHECK(z_score(static_cast<double>(events.donors.size()), 16'000) < test::z_limit);
}

}  // namespace

TEST_CASE("arrivals, deaths and graft failures happen at the model's rates, under both clocks") {
  for (const std::string clock : {"monthly", "exact"}) {
    INFO(clock);
    const Events events = large_run(clock);
    check_arrivals(events);
    check_deaths(events);
    check_grafts(events);
    const auto at_month_end = std::ranges::count_if(
        events.transplants,
        [](const TransplantRecord& graft) { return graft.month == std::floor(graft.month); });
    CHECK(static_cast<std::size_t>(at_month_end) ==
          (clock == "monthly" ? events.transplants.size() : 0));
  }
}

TEST_CASE("offers succeed as acceptance and the crossmatch say, and the third always does") {
  for (const auto& [sensitized, negative] : {std::pair{"0", 1 - 0.092}, {"1", 1 - 0.854}}) {
    const Scenario scenario = test::scenario_with(
        {"policies=[fcft]", "replicates=1", "years=2", "warmup=none", "record=events",
         "sharing=none", "candidates.initial=30000", "donors.per_year=4000", "donors.kidneys=1",
         std::string("candidates.sensitized=") + sensitized});
    const Events events = test::replicates_of(scenario).front().runs.front().events;
    std::vector<double> observed(3);
    for (const TransplantRecord& transplant : events.transplants)
      ++observed.at(transplant.offer - 1);
    const auto kidneys = static_cast<double>(events.donors.size());
    const double p = 0.42 * negative;
    CHECK(test::chi_squared_p(observed, {kidneys * p, kidneys * (1 - p) * p,
                                         kidneys * (1 - p) * (1 - p)}) > test::significance);
  }
}

TEST_CASE("kidneys leave for the nation at the stated chance, and are paid back within the month") {
  // Nobody is listed, so no kidney comes in but by payback.
  const Scenario scenario =
      test::scenario_with({"policies=[fcft]", "replicates=1", "warmup=none", "record=events",
                           "candidates.per_year=0", "candidates.trend=0", "donors.per_year=4000"});
  const Events events = test::replicates_of(scenario).front().runs.front().events;
  double expected = 0;
  double exported = 0;
  std::map<double, int> balance;
  for (const DonorRecord& record : events.donors) {
    const bool local = record.origin == DonorRecord::Origin::local;
    if (local)
      expected += 0.35 * national_match_probability(scenario.model, scenario.model.sharing.value(),
                                                    record.donor);
    exported += record.exported;
    balance[std::ceil(record.donor.arrived_month)] += local ? record.exported : -record.unused;
  }
  CHECK(expected > 500);
  CHECK(z_score(exported, expected) < test::z_limit);
  CHECK(std::ranges::all_of(balance, [](const auto& month) { return month.second == 0; }));
}

TEST_CASE("all policies go on from one warm-up, which ends when the list has its size") {
  const Scenario scenario = test::scenario_with(
      {"policies=[fcft, prognostic-index]", "replicates=3", "years=1", "record=events"});
  Scenario shorter = scenario;
  shorter.warmup.value().until_list_size.reset();
  const auto waiting = [](const Run& run) {
    return std::ranges::count(run.events.patients, PatientRecord::Entry::waiting,
                              &PatientRecord::entry);
  };
  for (const Replicate& replicate : test::replicates_of(scenario)) {
    CHECK(waiting(replicate.runs[0]) >= 380);
    CHECK(waiting(replicate.runs[1]) == waiting(replicate.runs[0]));
    shorter.warmup.value().months =
        static_cast<std::size_t>(std::round(12 * replicate.warmup_years)) - 1;
    const Run before = test::replicates_of(shorter)[replicate.index].runs[0];
    CHECK(waiting(before) < 380);
    // The study's own people do not depend on the warm-up.
    CHECK(before.events.patients.back().candidate.born_month ==
          replicate.runs[0].events.patients.back().candidate.born_month);
  }
}

}  // namespace ktm
