// The fluid model and the efficiency index, against simulation.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "analysis/fluid/fluid_qalys.hpp"
#include "core/random.hpp"
#include "fluid_examples.hpp"
#include "model/states/hazard.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

using test::Changes;

// No hazard changes with age or with time since transplant, so the classes describe it exactly.
Scenario expressible(const test::TempFolder& folder, const Changes& more) {
  Changes changes{"graft.relist=0.75", "graft.death_rate={frail: 0.09, hardy: 0.05}",
                  "candidates.blood_type={O: 0.55, B: 0.45}", "donors.blood_type={O: 0.7, B: 0.3}",
                  "graft.prognostic_index=" +
                      folder.write("cox.csv",
                                   "variable,level,coefficient\ncandidate.race,hardy,0.4\n"
                                   "candidate.prior_transplants > 0,true,0.5\n")};
  changes.insert(changes.end(), more.begin(), more.end());
  return test::two_race_fluid(changes);
}

TEST_CASE("under a static allocation, the engine's mean trajectory is within 3% of the fluid's") {
  const test::TempFolder folder;
  // Every kidney is set aside, at random, for one blood type and race.
  const std::string policy =
      folder.write("static.yaml",
                   "blood_rule: {O: {O: 0.8, B: 0.2}, A: [A], B: [B], AB: [AB]}\n"
                   "selection: {race: {frail: 0.35, hardy: 0.65}, otherwise: unused}\n");
  const Scenario scenario =
      expressible(folder, {"candidates.per_year=6000", "candidates.trend=150",
                           "donors.per_year=3000", "candidates.initial=5000", "warmup={years: 2}",
                           "years=15", "replicates=6", "policies=[" + policy + "]"});
  int compared = 0;
  for (const auto& [row, has_theory, simulated] :
       analyze_and_simulate(Analysis::fluid, scenario, scenario.policies.front()).rows) {
    // The classes age at random, which blurs the groups by age and nothing else.
    if (!simulated || row.by() == "age") continue;
    const std::string what = row.quantity + " " + row.group();
    const double ratio = simulated->mean / row.value;
    CHECK_MESSAGE(std::abs(ratio - 1) < 0.03, what, ": ", ratio);
    ++compared;
  }
  CHECK(compared == 2 * 16 + 7 * 5);
}

// By policy: the QALYs a year from the 60th year on, by which the start is forgotten.
std::vector<Estimate> steady_qalys(const Scenario& scenario, double confidence) {
  const Study study(scenario);
  const auto series = [&](const std::string& name) {
    const auto& all = study.layout().series;
    return std::ranges::find(all, name, &Quantity::name) - all.begin();
  };
  std::vector<std::vector<double>> samples(scenario.policies.size());
  study.run({}, [&](const Replicate& replicate) {
    for (std::size_t policy = 0; policy < samples.size(); ++policy) {
      const auto& list = replicate.runs[policy].series[series("list_size")];
      const auto& grafts = replicate.runs[policy].series[series("functioning_grafts")];
      constexpr std::size_t first = 720;
      double sum = 0;
      for (std::size_t month = first; month < list.size(); ++month) {
        sum += 0.62 * list[month] + 0.75 * grafts[month];
      }
      samples[policy].push_back(sum / static_cast<double>(list.size() - first));
    }
  });
  std::vector<Estimate> estimates;
  estimates.reserve(samples.size());
  for (const auto& sample : samples) estimates.push_back(estimate(sample, confidence));
  return estimates;
}

TEST_CASE("no policy's steady state is significantly above the linear programs' bounds") {
  const test::TempFolder folder;
  const std::string frail_first =
      folder.write("frail.yaml", "points: {frail: candidate.race == 'frail'}");
  const std::string hardy_first =
      folder.write("hardy.yaml", "points: {hardy: candidate.race == 'hardy'}");
  const Scenario scenario = expressible(
      folder, {"candidates.per_year=60", "donors.per_year=15", "years=260", "replicates=12",
               "policies=[efficiency-index, fcft, unos-1995, dynamic-priority, " + frail_first +
                   ", " + hardy_first + "]"});
  const test::FluidRows rows(scenario);
  const double best = rows("best_qalys_per_year");
  CHECK(best < rows("bound_qalys_per_year"));
  const std::vector<Estimate> qalys = steady_qalys(scenario, 1 - test::significance);
  for (const Estimate& policy : qalys) CHECK(policy.ci_low < best);
  // The efficiency index reaches the bound, and the test can tell when a policy does not.
  CHECK(qalys.front().ci_high > best);
  CHECK(qalys.back().ci_high < best);
}

// One life on a budget of hazard, as in the engine, with no later kidney.
class SinglePatient {
 public:
  SinglePatient(const Scenario& scenario, std::size_t sex, std::size_t race, double age)
      : graft_(&scenario.model.graft),
        valuation_(scenario.valuation),
        on_list_(scenario.model.waitlist_death_rate(sex, race)),
        with_graft_(graft_->death_rate(sex, race)),
        baseline_(graft_->baseline),
        start_(age * months_per_year) {}

  // The QALYs with a kidney of this index, less those without, on the same luck.
  double gain(double index, double horizon_months, Draws draws) const {
    const double end = start_ + horizon_months;
    const auto list_months = [&](double from, double budget) {
      return std::min(on_list_.inverse(on_list_.cumulative(from) + budget), end) - from;
    };
    const double budget = draws.exponential();
    const double death = with_graft_.inverse(with_graft_.cumulative(start_) + budget);
    const double failure =
        start_ + baseline_.inverse(draws.exponential() * std::exp(graft_->baseline_index - index));
    double months = valuation_.graft_quality * (std::min({death, failure, end}) - start_);
    if (failure < std::min(death, end) && draws.chance(graft_->relist)) {
      const double spent = with_graft_.cumulative(failure) - with_graft_.cumulative(start_);
      months += valuation_.waitlist_quality * list_months(failure, budget - spent);
    }
    return (months - valuation_.waitlist_quality * list_months(start_, budget)) / months_per_year;
  }

 private:
  const GraftModel* graft_;
  Valuation valuation_;
  Hazard on_list_;
  Hazard with_graft_;
  Hazard baseline_;
  double start_;
};

TEST_CASE("the efficiency index equals the QALY gain of a simulated single patient") {
  const Scenario scenario = test::scenario_with({});
  struct Case {
    std::size_t sex;
    std::size_t race;
    double age;
    double index;
  };
  std::uint64_t stream = 0;
  for (const std::optional<std::size_t> months : {std::optional<std::size_t>(), {120}}) {
    const QalyTable table = analysis::qaly_table(scenario.model, scenario.valuation, months);
    for (const Case& of : {Case{0, 0, 24.6, -1.13}, Case{1, 1, 47.1, 0.31}, Case{0, 1, 68.4, 1.57},
                           Case{1, 0, 91.9, -0.5}}) {
      const SinglePatient patient(scenario, of.sex, of.race, of.age);
      const Random random(1, ++stream);
      std::vector<double> gains(200'000);
      for (std::size_t life = 0; life < gains.size(); ++life) {
        gains[life] = patient.gain(of.index, static_cast<double>(months.value_or(1'000'000)),
                                   random.draws(Purpose::death, static_cast<std::int64_t>(life)));
      }
      const Estimate simulated = estimate(gains);
      const double index = table.gain_at(table.row(of.sex, of.race, of.age), of.index);
      INFO("age ", of.age, ": index ", index, ", simulated ", simulated.mean);
      // The table's own stated error is 0.01 and half a percent.
      CHECK(std::abs(index - simulated.mean) <
            test::z_limit * simulated.se + 0.01 + 0.005 * std::abs(index));
      CHECK(simulated.se < 0.02);
    }
  }
}

}  // namespace
}  // namespace ktm
