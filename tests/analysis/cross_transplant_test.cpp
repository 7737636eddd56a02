#include <doctest/doctest.h>

#include <numbers>

#include "examples.hpp"
#include "ktm/core/error.hpp"

namespace ktm::analysis {
namespace {

constexpr Interarrival deterministic{Interarrival::Kind::deterministic};
constexpr Interarrival poisson{};
constexpr Interarrival bursty{Interarrival::Kind::hyperexponential, 3.77};

Rates at_load(const ByBloodType& kidneys, double load, const Interarrival& arrivals) {
  Rates rates = one_race(kidneys, kidneys);
  for (double& candidates : rates.candidates[0]) candidates *= load;
  rates.arrivals = arrivals;
  return rates;
}

// Five O for each B, and fourteen A for each AB, as Stanford et al. take for Canada.
Rates canada(double load, const Interarrival& arrivals) {
  return at_load({45, 42, 9, 3}, load, arrivals);
}

double share(const Report& report, const std::string& quantity, const std::string& pair) {
  return value(report, quantity, "donor:candidate", pair);
}

// Iterates r = F(mu (1 - r)) from 0, as textbooks do.
double iterated_wait(const Interarrival& arrivals, double lambda, double mu) {
  const double p = 0.5 + 0.5 * std::sqrt((arrivals.scv - 1) / (arrivals.scv + 1));
  const double first = 2 * p * lambda;
  const double second = 2 * (1 - p) * lambda;
  double root = 0;
  for (int step = 0; step < 20000; ++step) {
    const double s = mu * (1 - root);
    root = arrivals.kind == Interarrival::Kind::deterministic
               ? std::exp(-s / lambda)
               : p * first / (first + s) + (1 - p) * second / (second + s);
  }
  return 1 / (mu * (1 - root));
}

}  // namespace

TEST_CASE("table 1 of Stanford et al. follows to every printed digit") {
  struct Line {
    double load;
    std::array<std::array<double, 2>, 3> root_and_share;  // D/M/1, M/M/1, H2/M/1
  };
  const std::array<Line, 4> table{{{0.90, {{{0.807, 0.0772}, {0.90, 0.040}, {0.955, 0.0179}}}},
                                   {0.93, {{{0.863, 0.0547}, {0.93, 0.028}, {0.969, 0.0123}}}},
                                   {0.96, {{{0.921, 0.0316}, {0.96, 0.016}, {0.983, 0.0069}}}},
                                   {0.99, {{{0.980, 0.0080}, {0.99, 0.004}, {0.996, 0.0017}}}}}};
  const std::array columns{deterministic, poisson, bursty};
  for (const Line& line : table) {
    for (std::size_t column = 0; column < columns.size(); ++column) {
      CAPTURE(line.load);
      CAPTURE(column);
      const Report report =
          cross_transplant(canada(line.load, columns[column]), o_to_b_and_a_to_ab());
      const auto [printed_root, printed_share] = line.root_and_share[column];
      const double root = value(report, "root", "blood_type", "O");
      CHECK(root == rounds_to(printed_root, 1e-3));
      CHECK(share(report, "fixed_root_share", "O:B") == rounds_to(printed_share, 1e-4));
      CHECK(share(report, "fixed_root_share", "A:AB") == near(13.0 / 28 * (1 - root)));
      CHECK(value(report, "wait_years", "blood_type", "B") ==
            near(5 * value(report, "wait_years", "blood_type", "O")));
    }
  }
}

TEST_CASE("the share that solves for both roots makes the waits equal") {
  for (const Interarrival& arrivals : {deterministic, poisson, bursty}) {
    const Report report = cross_transplant(canada(0.9, arrivals), o_to_b_and_a_to_ab());
    const double moved = 45 * share(report, "share", "O:B");
    const double wait = iterated_wait(arrivals, 40.5, 45 - moved);
    CHECK(iterated_wait(arrivals, 8.1, 9 + moved) == near(wait));
    CHECK(value(report, "cross_wait_years", "blood_type", "B") == near(wait));
    CHECK(value(report, "cross_wait_median_years", "blood_type", "O") ==
          near(wait * std::numbers::ln2));
    CHECK(value(report, "cross_wait_q90_years", "blood_type", "O") ==
          near(wait * std::numbers::ln10));

    const double fixed = 45 * share(report, "fixed_root_share", "O:B");
    CHECK(value(report, "fixed_root_wait_years", "blood_type", "O") ==
          near(iterated_wait(arrivals, 40.5, 45 - fixed)));
    CHECK((fixed == near(moved)) == (arrivals.kind == Interarrival::Kind::poisson));
  }
}

TEST_CASE("two types can share the supply of a third, as in Korea") {
  // Spare kidneys of 3.4, 2.7 and 1.1 a year even out at 2.4.
  const Report report = cross_transplant(
      at_load({28, 34, 27, 11}, 0.9, poisson),
      identical_and({{DonorType::a, BloodType::ab}, {DonorType::b, BloodType::ab}}));
  CHECK(share(report, "share", "A:AB") == near(1.0 / 34));
  CHECK(share(report, "share", "B:AB") == near(0.3 / 27));
  CHECK(value(report, "cross_wait_years", "blood_type", "AB") == near(1 / 2.4));
  CHECK(value(report, "cross_wait_years", "blood_type", "O") == near(1 / 2.8));
  CHECK(report.notes.empty());
}

TEST_CASE("cross-transplants can steady a queue that is unstable on its own") {
  const Report report =
      cross_transplant(one_race({40, 0, 12, 0}, {50, 0, 10, 0}), o_to_b_and_a_to_ab());
  CHECK(has_note(report, "blood type B is unstable: 12 candidates a year meet 10 kidneys"));
  CHECK_FALSE(report.find("wait_years", "blood_type", "B"));
  CHECK_FALSE(report.find("wait_years"));
  CHECK(share(report, "share", "O:B") == near(0.12));
  CHECK(value(report, "cross_wait_years") == near(0.25));
}

TEST_CASE("a target that no share can meet is named") {
  const Rates o_is_slower = one_race({49, 0, 6, 0}, {50, 0, 10, 0});
  const char* cause =
      "no share of O kidneys gives blood types O and B equal waits: with none of them, O waits 1 "
      "years and B 0.25";
  const Report report = cross_transplant(o_is_slower, o_to_b_and_a_to_ab());
  CHECK(has_note(report, cause));
  CHECK(share(report, "share", "O:B") == 0);

  CHECK_THROWS_WITH_AS(
      cross_transplant(one_race({49, 5, 12, 0}, {50, 9, 10, 0}), o_to_b_and_a_to_ab()),
      doctest::Contains("blood types O and B is unstable: 61 candidates a year meet 60 kidneys"),
      UserError);
  CHECK_THROWS_WITH_AS(cross_transplant(canada(1, poisson), o_to_b_and_a_to_ab()),
                       doctest::Contains("blood types O, A, B and AB is unstable"), UserError);
}

}  // namespace ktm::analysis
