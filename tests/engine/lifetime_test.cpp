// Whole lives against closed forms and numerical integration, also when the model changes mid-run.
#include <doctest/doctest.h>

#include <Eigen/Dense>
#include <algorithm>
#include <cmath>
#include <functional>

#include "support/scenarios.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

constexpr double cohort = 1000;

// A cohort of 50-year-olds on the list, with constant hazards and no kidneys.
Results lives(std::vector<std::string> changes) {
  changes.insert(
      changes.begin(),
      {"policies=[fcft]", "replicates=40", "years=2", "warmup=none", "clock=exact", "sharing=none",
       "follow_up=lifetime", "discount={qalys: 0.03, costs: 0.05}",
       "costs={waitlist_year: 90, transplant: 200, graft_year: 20}",
       "candidates={initial: 1000, per_year: 0, trend: 0, blood_type: {O: 1}}",
       "donors={per_year: 0, blood_type: {O: 1}}",
       "offers={accept: 1, crossmatch: none, forced_at: none}",
       "waitlist={death_rate: 0.1, quality: 0.6, removals: {living: {rate: 0.2, to: well}}}",
       ("graft={death_rate: 0.03, baseline: 0.06, prognostic_index: 0, baseline_index: 0, "
        "relist: 0.25, not_relisted_to: ill, quality: 0.8}"),
       ("states.well={death_rate: 0.05, quality: 0.9, yearly_cost: graft_year, entry_cost: 150, "
        "exits: {back: {rate: 0.1, to: waitlist}, worse: {rate: 0.15, to: ill}}}"),
       "states.ill={death_rate: 0.4, quality: 0.5, yearly_cost: 100}"});
  const test::TempFolder folder;
  changes.push_back("candidates.age=" +
                    folder.write("age.csv", "age_from,age_to,p\n50,50.00001,1\n"));
  return Study(test::scenario_with(changes)).run({.threads = 1});
}

// The mean agrees with the expected value, and is precise enough for that to say something.
void check_mean(const Results& results, const std::string& metric, double expected,
                const std::string& policy = "fcft", double precision = 0.012) {
  const Estimate found = estimate(results.sample(metric, policy));
  INFO(metric, ": ", found.mean, " with an error of ", found.se, ", against ", expected);
  CHECK(std::abs(found.mean - expected) < test::z_limit * found.se);
  CHECK(found.se < precision * expected);
}

// The cohort's Markov chain, over the list, the graft, `well` and `ill`.
struct Chain {
  double list_death = 0.1;
  double living = 0.2;
  double failure = 0.06;

  // From each state, the expected total of what is gained each year, at a continuous discount.
  Eigen::Vector4d expected(const Eigen::Vector4d& yearly, double force = 0) const {
    Eigen::Matrix4d rates;
    rates << -list_death - living, 0, living, 0,             //
        0.25 * failure, -0.03 - failure, 0, 0.75 * failure,  //
        0.1, 0, -0.3, 0.15,                                  //
        0, 0, 0, -0.4;
    return (force * Eigen::Matrix4d::Identity() - rates).inverse() * yearly;
  }
  Eigen::Vector4d years() const { return expected(Eigen::Vector4d::Ones()); }
};

// The midpoint rule for the years lived under a hazard, and for what follows a competing exit.
double integrate_life(const std::function<double(double)>& death,
                      const std::function<double(double)>& exit,
                      const std::function<double(double)>& years_after_exit) {
  constexpr double step = 0.125;
  double years = 0;
  double remaining = 1;
  for (int i = 0; remaining > 1e-6; ++i) {
    const double middle = (i + 0.5) * step;
    const double hazard = death(middle) + exit(middle);
    const double lived = remaining * std::exp(-hazard * step / 2) * step;
    years += lived * (1 + exit(middle) * years_after_exit(middle));
    remaining *= std::exp(-hazard * step);
  }
  return years;
}

}  // namespace

TEST_CASE("lifetime results equal the closed forms for constant hazards") {
  const Results results = lives({});
  const Chain chain;
  const Eigen::Vector4d ones = Eigen::Vector4d::Ones();
  const Eigen::Vector4d quality{0.6, 0.8, 0.9, 0.5};
  const Eigen::Vector4d cost{90 + chain.living * 150, 20, 20, 100};
  check_mean(results, "lifetime_years", cohort * chain.years()[0]);
  check_mean(results, "lifetime_qalys", cohort * chain.expected(quality)[0]);
  check_mean(results, "lifetime_cost", cohort * chain.expected(cost)[0]);
  check_mean(results, "discounted_lifetime_years",
             cohort * chain.expected(ones, std::log(1.03))[0]);
  check_mean(results, "discounted_lifetime_qalys",
             cohort * chain.expected(quality, std::log(1.03))[0]);
  check_mean(results, "discounted_lifetime_cost", cohort * chain.expected(cost, std::log(1.05))[0]);
  CHECK(estimate(results.sample("lost_to_follow_up", "fcft")).mean == 0);
}

TEST_CASE("the gain and the long survival of a transplant equal the closed forms") {
  const Results results =
      lives({"donors.per_year=150",
             "policies=[fcft, {name: none, policy: fcft, set: {donors.per_year: 0}}]"});
  const Eigen::Vector4d years = Chain().years();
  const Eigen::Vector4d qalys = Chain().expected({0.6, 0.8, 0.9, 0.5});
  check_mean(results, "life_years_gained_per_transplant", years[1] - years[0], "fcft", 0.02);
  check_mean(results, "qalys_gained_per_transplant", qalys[1] - qalys[0], "fcft", 0.02);
  for (const int horizon : {1, 2, 5, 10, 20}) {
    const std::string suffix = std::to_string(horizon) + "y";
    check_mean(results, "graft_survival_" + suffix, std::exp(-0.06 * horizon), "fcft", 0.02);
    check_mean(results, "all_cause_graft_survival_" + suffix, std::exp(-0.09 * horizon), "fcft",
               0.02);
  }

  // The gains of all the transplants add up to the difference from a world without kidneys.
  const auto first = [&](const char* metric, const char* policy) {
    return results.sample(metric, policy).front();
  };
  CHECK(first("life_years_gained_per_transplant", "fcft") * first("transplants", "fcft") ==
        doctest::Approx(first("lifetime_years", "fcft") - first("lifetime_years", "none"))
            .epsilon(1e-9));
}

TEST_CASE("patients' survival after a transplant goes on through a failed graft") {
  const Results results = lives({"donors.per_year=150", "graft.relist=0"});
  for (const int years : {5, 10, 20}) {
    const double working = std::exp(-0.09 * years);
    const double ill = 0.06 / (0.4 - 0.09) * (working - std::exp(-0.4 * years));
    check_mean(results, "post_transplant_survival_" + std::to_string(years) + "y", working + ill,
               "fcft", 0.02);
  }
}

TEST_CASE("long survival counts the replicates in which nobody lasts that long") {
  const Results results = lives({"candidates.initial=20", "donors.per_year=2", "replicates=400"});
  CHECK(std::ranges::count(results.sample("all_cause_graft_survival_20y", "fcft"), 0) > 50);
  check_mean(results, "all_cause_graft_survival_20y", std::exp(-0.09 * 20), "fcft", 0.08);
}

TEST_CASE("lifetime results equal an integration of hazards by age and by time in the state") {
  const test::TempFolder folder;
  const Results results =
      lives({"waitlist.death_rate={by_age: {0: 0.02, 53: 0.08, 60: 0.3}}",
             "waitlist.removals.living={rate: {by_years: {0: 0.4, 1: 0.1}}, to: ill}",
             "states.ill.log_hazard_ratio=0.1 * (candidate.age >= 52)",
             "states.ill.death_rate=" +
                 folder.write("ill.csv",
                              "years_from,age_from,death_rate\n3,65,0.25\n0,0,0.3\n3,0,0.04\n")});
  const auto nothing = [](double) { return 0.0; };
  const auto years_when_ill = [&](double entered) {
    const double ratio = entered >= 2 ? std::exp(0.1) : 1;
    const auto death = [&](double years) {
      const double later = 50 + entered + years < 65 ? 0.04 : 0.25;
      return ratio * (years < 3 ? 0.3 : later);
    };
    return integrate_life(death, nothing, nothing);
  };
  const auto list_death = [](double years) {
    const double later = years < 10 ? 0.08 : 0.3;
    return years < 3 ? 0.02 : later;
  };
  const auto removal = [](double years) { return years < 1 ? 0.4 : 0.1; };
  check_mean(results, "lifetime_years",
             cohort * integrate_life(list_death, removal, years_when_ill));
}

TEST_CASE("inactivity may depend on the person, and raises the hazard of death") {
  const Results results =
      lives({"waitlist.removals=none", "candidates.traits={frail: uniform < 0.3}",
             ("waitlist.inactive={at_listing: candidate.frail, start_rate: 0.2 + candidate.frail, "
              "end_rate: 0.5, death_hazard_ratio: 4}")});
  const auto years = [](double start_rate, int from) {
    Eigen::Matrix2d rates;
    rates << 0.1 + start_rate, -start_rate, -0.5, 0.4 + 0.5;
    return (rates.inverse() * Eigen::Vector2d::Ones()).eval()[from];
  };
  check_mean(results, "lifetime_years", cohort * (0.7 * years(0.2, 0) + 0.3 * years(1.2, 1)));
}

TEST_CASE("what an entry sets holds from month 0 for the people whom the warm-up left") {
  const Results results = lives(
      {"warmup={years: 2}", "donors.per_year=100",
       ("policies=[{name: changed, policy: fcft, set: {donors.per_year: 0, graft.baseline: 0.2, "
        "waitlist: {death_rate: 0.05, log_hazard_ratio: log(5), removals: {living: {rate: "
        "0.5}}}}}]")});
  const Eigen::Vector4d years = Chain{.list_death = 0.25, .living = 0.5, .failure = 0.2}.years();
  const auto people = [&](const char* metric) {
    return estimate(results.sample(metric, "changed")).mean;
  };
  check_mean(results, "lifetime_years",
             years.dot(Eigen::Vector4d{people("initial_list_size"), people("initial_grafts"),
                                       people("initial_in_well"), people("initial_in_ill")}),
             "changed");
}

TEST_CASE("the follow-up changes none of the study's own results") {
  const std::vector<std::string> study{"donors.per_year=150", "replicates=2", "years=6"};
  std::vector<std::string> without = study;
  without.emplace_back("follow_up=none");
  const Results short_study = lives(without);
  const Results for_life = lives(study);
  for (const Metric& metric : short_study.layout.metrics) {
    const char* const group = metric.by_dimension ? "race" : "race=black";
    CHECK_MESSAGE(test::same(short_study.sample(metric.name, "fcft", group).back(),
                             for_life.sample(metric.name, "fcft", group).back()),
                  metric.name);
  }
}

TEST_CASE("a transplant's traits reach its hazards, its cost, its groups and a mean") {
  const Results results =
      lives({"donors.per_year=150", "transplant.traits.cold=10 + 4 * uniform + offer.number",
             "transplant.traits.slow=uniform < (transplant.cold - 11) / 8",
             "graft.prognostic_index=log(3) * transplant.slow", "graft.death_log_hazard_ratio=-50",
             "costs={waitlist_year: 0, graft_year: 0, transplant: 100 + 40 * transplant.slow}",
             "states.well.entry_cost=0", "states.ill.yearly_cost=0",
             "dimensions.slow={of: transplant.slow, from: [0, 1]}"});
  check_mean(results, "cold_mean", 13);
  check_mean(results, "slow_mean", 0.25, "fcft", 0.02);
  check_mean(results, "graft_survival_10y", 0.75 * std::exp(-0.6) + 0.25 * std::exp(-1.8));
  const auto transplants = [&](const char* group) {
    return results.sample("transplants", "fcft", group).front();
  };
  CHECK(results.sample("lifetime_cost", "fcft").front() ==
        doctest::Approx(100 * transplants("all") + 40 * transplants("slow=1+")));
}

TEST_CASE("states that cannot work are refused before anything runs") {
  CHECK_REFUSED(lives({"states.ill.death_rate=0"}), "'states.ill' has no way to die");
  CHECK_REFUSED(lives({"states.ill.death_rate={by_age: {0: 0.4, 80: 0}}"}), "no way to die");
  CHECK_REFUSED(lives({"states.well={death_rate: none, exits: {back: none}}",
                       "states.ill.death_rate=0", "states.ill.exits={again: {rate: 1, to: well}}"}),
                "'states.well' has no way to die");
  CHECK_REFUSED(lives({"waitlist={death_rate: 0, removals: none}"}),
                "'waitlist' has no way to die");
  CHECK_REFUSED(lives({"graft.not_relisted_to=welll"}), "did you mean 'well'");
  CHECK_REFUSED(lives({"states.well.exits.back.to=graft"}), "no state that people can go to");
  CHECK_REFUSED(lives({"states.well.exits.back.to=none"}), "leads nowhere");
  CHECK_REFUSED(lives({"states.graft={death_rate: 1, quality: 1}"}), "name that is taken");
  CHECK_REFUSED(lives({"transplant.traits={cold: 1}", "offers.accept={log_odds: transplant.cold}"}),
                "cannot depend on the traits of a transplant");
  CHECK_REFUSED(lives({"transplant.traits={a: transplant.b, b: 1}"}), "not drawn before it");
}

TEST_CASE("people who move without end are an error, and no endless run") {
  CHECK_REFUSED(lives({"candidates.initial=3", "waitlist.removals.living.rate=1e6",
                       "states.well.exits.back.rate=1e6"}),
                "moves between 'states.well' and other states");
}

}  // namespace ktm
