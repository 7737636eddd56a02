#include <doctest/doctest.h>

#include <numbers>

#include "examples.hpp"
#include "ktm/core/error.hpp"

namespace ktm::analysis {
namespace {

Report single(double candidates, double kidneys, double death_rate) {
  return reneging(one_race({candidates, 0, 0, 0}, {kidneys, 0, 0, 0}, death_rate));
}

// Two races of blood type O.
Rates two_races(std::array<double, 2> candidates, std::array<double, 2> kidneys,
                std::array<double, 2> death_rate) {
  Rates rates;
  rates.races = {"hardy", "frail"};
  rates.candidates = {{candidates[0], 0, 0, 0}, {candidates[1], 0, 0, 0}};
  rates.kidneys = {{kidneys[0], 0, 0, 0}, {kidneys[1], 0, 0, 0}};
  rates.death_rate = {{death_rate[0], 0, 0, 0}, {death_rate[1], 0, 0, 0}};
  return rates;
}

struct Chain {
  double list_size, probability, wait_to_transplant, log_empty;
};

// The birth and death chain, state by state. A newcomer behind n others gets a kidney with
// probability mu / (mu + (n + 1) theta), and then has waited 1 / (mu + j theta) at each place j.
Chain birth_and_death(long double lambda, long double mu, long double theta) {
  const auto states =
      static_cast<int>(std::max(0.0L, lambda - mu) / theta + 15 * std::sqrt(lambda / theta) + 200);
  std::vector<long double> logs{0};
  for (int n = 1; n < states; ++n)
    logs.push_back(logs.back() + std::log(lambda / (mu + n * theta)));
  const long double top = *std::ranges::max_element(logs);
  long double mass = 0;
  long double size = 0;
  long double served = 0;
  long double served_wait = 0;
  long double wait = 0;
  for (int n = 0; n < states; ++n) {
    wait += 1 / (mu + (n + 1) * theta);
    if (logs[n] - top < -200) continue;
    const long double weight = std::exp(logs[n] - top);
    mass += weight;
    size += n * weight;
    served += weight * mu / (mu + (n + 1) * theta);
    served_wait += weight * mu / (mu + (n + 1) * theta) * wait;
  }
  return {static_cast<double>(size / mass), static_cast<double>(served / mass),
          static_cast<double>(served_wait / served), static_cast<double>(-top - std::log(mass))};
}

}  // namespace

TEST_CASE("the reneging queue has the recalculated values") {
  const Report small = single(12, 10, 0.2);
  CHECK(value(small, "list_size") == rounds_to(11.270826, 1e-6));
  CHECK(value(small, "wait_years") == rounds_to(0.93923551, 1e-8));
  CHECK(value(small, "transplant_probability") == rounds_to(0.8121529, 1e-7));
  CHECK(value(small, "empty_probability") == rounds_to(0.025416522, 1e-9));
  CHECK(value(small, "deaths_per_year") == rounds_to(0.2 * 11.270826, 1e-6));
  CHECK(value(single(134, 112.6, 0.2), "list_size") == rounds_to(107.00112, 1e-5));
}

TEST_CASE("the reneging queue equals its birth and death chain from mu/theta = 0.001 to 1e6") {
  for (const double nu : {1e-3, 1.0, 30.0, 1e3, 1e6}) {
    for (const double load : {0.01, 0.5, 0.999, 1.0, 1.001, 1.2, 2.4}) {
      CAPTURE(nu);
      CAPTURE(load);
      const double mu = 0.2 * nu;
      const Report report = single(load * mu, mu, 0.2);
      const Chain chain = birth_and_death(load * mu, mu, 0.2);
      CHECK(value(report, "list_size") == near(chain.list_size));
      CHECK(value(report, "wait_years") == near(chain.list_size / (load * mu)));
      CHECK(value(report, "transplant_probability") == near(chain.probability));
      CHECK(value(report, "wait_to_transplant_years") == near(chain.wait_to_transplant));
      CHECK(value(report, "log10_empty_probability", "blood_type", "O") ==
            near(chain.log_empty / std::numbers::ln10, 1e-8));
    }
  }
}

TEST_CASE("the large-list limits are theorem 2, and the exact queue comes to them") {
  const double lambda = 1300;
  const double mu = 1000;
  const double theta = 0.2;
  const double rho = lambda / mu;
  const double nu = mu / theta;
  const Report report = single(lambda, mu, theta);
  CHECK(value(report, "limit_list_size") == near((lambda - mu) / theta));
  CHECK(value(report, "limit_wait_years") == near((1 - 1 / rho) / theta));
  CHECK(value(report, "limit_transplant_probability") == near(1 / rho));
  CHECK(value(report, "limit_wait_to_transplant_years") == near(std::log(rho) / theta));
  CHECK(value(report, "limit_deaths_per_year") == near(lambda - mu));
  CHECK(value(report, "limit_empty_probability") ==
        near(std::exp(-nu * (rho - 1 - std::log(rho))) / std::sqrt(2 * std::numbers::pi * nu)));
  for (const std::string quantity :
       {"list_size", "wait_to_transplant_years", "empty_probability"}) {
    CHECK(value(report, quantity) == near(value(report, "limit_" + quantity), 1e-3));
  }
}

TEST_CASE("without deaths the reneging queue is M/M/1, or is refused") {
  const Report report = single(9, 10, 0);
  CHECK(value(report, "wait_years") == near(1));
  CHECK(value(report, "wait_to_transplant_years") == near(1));
  CHECK(value(report, "empty_probability") == near(0.1));
  CHECK(value(report, "deaths_per_year") == 0);
  CHECK(has_note(report, "blood type O is not short of kidneys"));
  CHECK_THROWS_WITH_AS(reneging(one_race({9, 0, 5, 0}, {10, 0, 5, 0})),
                       "the queue of blood type B is unstable: 5 candidates a year meet 5 kidneys, "
                       "and none of them dies; give waitlist.death_rate a value above 0",
                       UserError);
  CHECK_THROWS_WITH_AS(reneging(two_races({11, 3}, {5, 5}, {0, 1})),
                       doctest::Contains("blood type O (hardy) is unstable"), UserError);
  CHECK_THROWS_WITH_AS(single(0, 10, 0.2), doctest::Contains("no candidates"), UserError);
}

TEST_CASE("blood types are separate queues, with or without kidneys or candidates") {
  const Report report = reneging(one_race({12, 134, 3, 0}, {10, 112.6, 0, 7}, 0.2));
  CHECK(value(report, "list_size", "blood_type", "O") == rounds_to(11.270826, 1e-6));
  CHECK(value(report, "list_size", "blood_type", "B") == near(15));
  CHECK(value(report, "list_size") == rounds_to(11.270826 + 107.00112 + 15, 2e-5));
  CHECK(value(report, "empty_probability", "blood_type", "B") == near(std::exp(-15)));
  CHECK_FALSE(report.find("wait_to_transplant_years", "blood_type", "B"));
  CHECK_FALSE(report.find("wait_years", "blood_type", "AB"));
  CHECK(has_note(report, "blood type B gets no kidneys"));
  CHECK(value(report, "transplants_per_year") + value(report, "kidneys_unused_per_year") ==
        near(129.6));
}

TEST_CASE("random shares of each donor type decompose into single queues") {
  Flows flows{};
  flows[0] = {10, 0, 4, 0};
  flows[2] = {0, 0, 6, 0};
  const Report report = reneging(one_race({12, 0, 12, 0}, {14, 0, 6, 0}, 0.2), flows);
  CHECK(value(report, "list_size", "blood_type", "O") == rounds_to(11.270826, 1e-6));
  CHECK(value(report, "list_size", "blood_type", "B") == rounds_to(11.270826, 1e-6));
}

TEST_CASE("classes with their own death rates obey the conservation law") {
  const Report report = reneging(two_races({8, 5}, {6, 4}, {0.1, 0.9}));
  const double weighted = 8 * 0.1 * value(report, "wait_years", "race", "hardy") +
                          5 * 0.9 * value(report, "wait_years", "race", "frail");
  CHECK(weighted == near(13 - 10 * (1 - value(report, "empty_probability"))));
  CHECK(weighted == near(13 - value(report, "transplants_per_year")));
  CHECK(value(report, "shortage_per_year") == near(3));
  for (const std::string rule : {"limit_", "randomised_", "best_match_", "equal_wait_"}) {
    CHECK(8 * 0.1 * value(report, rule + "wait_years", "race", "hardy") +
              5 * 0.9 * value(report, rule + "wait_years", "race", "frail") ==
          near(3));
  }
}

TEST_CASE("the rules for many classes give what follows on paper") {
  // Under FCFT, k = ln 2 / 0.1 leaves 1/2 of the hardy and 1/4 of the frail: 200 + 100 kidneys.
  const Report report = reneging(two_races({400, 400}, {240, 60}, {0.1, 0.2}));
  const auto of = [&](const std::string& quantity, const char* race) {
    return value(report, quantity, "race", race);
  };
  CHECK(of("limit_wait_to_transplant_years", "frail") == near(std::numbers::ln2 / 0.1));
  CHECK(of("limit_transplant_probability", "hardy") == near(0.5));
  CHECK(of("limit_transplant_probability", "frail") == near(0.25));
  CHECK(of("limit_wait_years", "frail") == near(3.75));
  CHECK(of("limit_inequity_wait", "all") == near(2 * 1.25 * 1.25));
  CHECK(of("limit_inequity_access", "all") == near(2 * 0.25 * 0.25));
  CHECK(of("limit_inequity_wait_to_transplant", "all") < 1e-20);
  CHECK(of("transplant_probability", "frail") == near(0.25, 1e-3));

  CHECK(of("randomised_transplant_probability", "frail") == near(0.375));
  CHECK(of("randomised_wait_years", "hardy") == near(6.25));
  CHECK(of("randomised_inequity_wait_to_transplant", "all") ==
        near(2 * std::pow(5 * std::log(0.375), 2)));
  CHECK(of("best_match_list_size", "hardy") == near(1600));
  CHECK(of("best_match_wait_to_transplant_years", "frail") == near(std::log(400.0 / 60) / 0.2));

  // W = 500 / (40 + 80).
  CHECK(of("equal_wait_wait_years", "hardy") == near(500.0 / 120));
  CHECK(of("equal_wait_wait_years", "frail") == near(500.0 / 120));
  CHECK(of("equal_wait_transplants_per_year", "frail") == near(400 * (1 - 0.2 * 500 / 120)));
  CHECK(value(report, "equal_wait_transplants_per_year") == near(300));
}

TEST_CASE("under best match, a class passes on the kidneys that it cannot use") {
  const Report report = reneging(two_races({100, 400}, {240, 60}, {0.1, 0.2}));
  CHECK(value(report, "best_match_wait_years", "race", "hardy") == 0);
  CHECK(value(report, "best_match_transplants_per_year", "race", "frail") == near(200));
}

TEST_CASE("a rule without an answer names the group that stands in its way") {
  const Report report = reneging(two_races({400, 100}, {50, 50}, {0.1, 2}));
  CHECK_FALSE(report.find("equal_wait_wait_years"));
  CHECK(has_note(report,
                 "no allocation makes the waits equal: they would all be 1.667 years, but "
                 "frail candidates die at a rate of 2"));

  const Report undying = reneging(two_races({80, 100}, {50, 50}, {0, 2}));
  CHECK_FALSE(undying.find("randomised_wait_years"));
  CHECK(has_note(undying, "the queue of hardy candidates of blood type O is unstable"));
}

}  // namespace ktm::analysis
