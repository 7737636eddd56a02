// The fluid model, against cases that can be solved on paper.
#include <doctest/doctest.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/fluid/fluid_qalys.hpp"
#include "fluid_examples.hpp"

namespace ktm {
namespace {

using test::FluidRows;
using test::plain_fluid;
using test::two_race_fluid;

doctest::Approx close_to(double value, double tolerance = 1e-7) {
  return doctest::Approx(value).epsilon(tolerance);
}

constexpr double dying = 0.2;
constexpr double failing = 0.07;
constexpr double ending = 0.04 + failing;
constexpr double waiting_qalys = 0.62 / dying;

TEST_CASE("one class of each kind has the fixed point, laws, bound and worth found on paper") {
  const FluidRows rows(plain_fluid(
      {"graft.relist=0.5", "costs={waitlist_year: 90, transplant: 130, graft_year: 30}"}));
  const double grafts = 10 / ending;
  const double list = (12 - 10 + 0.5 * failing * grafts) / dying;
  CHECK(rows("steady_functioning_grafts") == close_to(grafts));
  CHECK(rows("steady_list_size") == close_to(list));
  CHECK(rows("steady_wait_years") == close_to(list / (12 + 0.5 * failing * grafts)));
  CHECK(rows("steady_exits_per_year") == close_to(12));
  CHECK(rows("steady_grafts_ended_per_year") == close_to(10));
  CHECK(rows("steady_cost_per_year") == close_to(90 * list + 130 * 10 + 30 * grafts));

  // With nobody to choose between, every allocation that uses the kidneys is the best.
  const double list_years = (0.5 * failing / ending - 1) / dying;
  const double gain = 0.75 / ending + 0.62 * list_years;
  for (const std::string prefix : {"steady_", "best_", "bound_"}) {
    CHECK(rows(prefix + "qalys_per_year") == close_to(0.62 * list + 0.75 * grafts));
    CHECK(rows(prefix + "donor_qalys") == close_to(gain, 1e-5));
  }
  CHECK(rows("steady_donor_cost") == close_to(130 + 30 / ending + 90 * list_years, 1e-5));

  // Equation 5.47 over the study's 10 years.
  const auto years = [](double rate) { return -std::expm1(-10 * rate) / rate; };
  const double back = 0.5 * failing * (years(ending) - years(dying)) / (dying - ending);
  CHECK(rows("waiting_qalys") == close_to(waiting_qalys));
  CHECK(rows("efficiency_index") == close_to(gain, 1e-4));
  CHECK(rows("efficiency_index_in_study") ==
        close_to(0.75 * years(ending) + 0.62 * (back - years(dying)), 1e-4));
}

TEST_CASE("the table of gains keeps its stated error, between its points and past its ends") {
  const Scenario scenario = plain_fluid({"graft.relist=0.5", "graft.prognostic_index=donor.age"});
  const QalyTable table = analysis::qaly_table(scenario.model, scenario.valuation, std::nullopt);
  for (int step = -150; step <= 150; ++step) {
    const double index = 0.083 * step;
    const double rate = failing * std::exp(index);
    const double gain = (0.75 + 0.5 * rate * waiting_qalys) / (0.04 + rate) - waiting_qalys;
    CHECK(std::abs(table.gain_at(0, index) - gain) < 0.01 + 0.005 * std::abs(gain));
  }
}

TEST_CASE("the trajectory is the solution of the two equations") {
  const FluidRows rows(
      plain_fluid({"graft.relist=0.5", "candidates.initial=40", "candidates.trend=0.6"}));
  const double grafts = 10 / ending;
  const double slope = 0.6 / dying;
  const double level = (12 - 10 + 0.5 * failing * grafts - slope) / dying;
  const double lag = 0.5 * failing * grafts / (dying - ending);
  for (const int year : {0, 1, 4, 10}) {
    const double list = level + slope * year + (40 - level + lag) * std::exp(-dying * year) -
                        lag * std::exp(-ending * year);
    CHECK(rows("list_size", "year", std::to_string(year)) == close_to(list, 1e-4));
    CHECK(rows("functioning_grafts", "year", std::to_string(year)) ==
          close_to(-grafts * std::expm1(-ending * year), 1e-4));
  }
  CHECK(rows("transplants") == close_to(100));
  CHECK(rows("graft_years") == close_to(grafts * (10 + std::expm1(-10 * ending) / ending), 1e-4));
}

TEST_CASE("a warm-up ends in the month in which the list reaches its size") {
  const FluidRows rows(plain_fluid({"donors.per_year=2", "warmup={until_list_size: 30}"}));
  // The list is 50 (1 − exp(−0.2 t)), which is 30 after 54.98 months.
  CHECK(rows("list_size", "year", "0") == close_to(-50 * std::expm1(-dying * 55 / 12), 1e-4));
}

TEST_CASE("with kidneys to spare, nobody waits and another donor is worth nothing") {
  const FluidRows rows(plain_fluid({"donors.per_year=40", "graft.relist=0.5"}));
  const double transplants = 12 / (1 - 0.5 * failing / ending);
  for (const std::string prefix : {"steady_", "best_"}) {
    CHECK(rows(prefix + "list_size") == close_to(0));
    CHECK(rows(prefix + "kidneys_unused_per_year") == close_to(40 - transplants));
    CHECK(rows(prefix + "donor_qalys") == close_to(0));
  }
  CHECK(rows("final_list_size") == 0);
  CHECK(rows("waitlist_years") == 0);
  // Grafts come at 12 a year and with each relisting, so they end at a net rate.
  const double net = ending - 0.5 * failing;
  CHECK(rows("functioning_grafts", "year", "10") ==
        close_to(-12 * std::expm1(-10 * net) / net, 1e-4));
  CHECK(rows("bound_qalys_per_year") == close_to(0.75 * transplants / ending));
}

TEST_CASE("a list of less than a month's kidneys follows its equation too") {
  const FluidRows rows(plain_fluid({"candidates.per_year=10000", "donors.per_year=9900"}));
  const double level = 100 / dying;
  CHECK(rows("final_list_size") == close_to(-level * std::expm1(-10 * dying), 1e-4));
  CHECK(rows("waitlist_years") == close_to(level * (10 + std::expm1(-10 * dying) / dying), 1e-3));
  CHECK(rows("transplants") == close_to(99'000, 1e-5));
}

TEST_CASE("at the very balance of kidneys and candidates, a donor is given no worth") {
  const FluidRows rows(plain_fluid({"donors.per_year=12"}));
  CHECK_FALSE(rows.report().find("steady_donor_qalys"));
  CHECK(std::ranges::count_if(rows.report().notes, [](const std::string& note) {
          return note.find("almost exactly") != std::string::npos;
        }) == 1);
}

TEST_CASE("a decade that people only age into has a subsidy too") {
  const FluidRows rows(
      test::scenario_with({"years=1", "warmup=none", "candidates.age={from: 20, to: 60}"}));
  // Before they are shifted, the subsidies average 0 over the arrivals, and this decade's is 0.
  double mean = 0;
  for (const char* decade : {"20-29", "30-39", "40-49", "50-59"})
    mean += rows("subsidy", "age", decade) / 4;
  CHECK(mean > 0.1);
  CHECK(rows("subsidy", "age", "60-69") == close_to(mean, 1e-5));
}

TEST_CASE("the phases of a graft give its mean life exactly") {
  const test::TempFolder folder;
  const std::string baseline =
      folder.write("baseline.csv", "day,survival\n0,1\n365.25,0.8\n730.5,0.76\n");
  const FluidRows rows(plain_fluid({"graft.baseline=" + baseline}));
  const double first = 0.04 - std::log(0.8);
  const double life = -std::expm1(-first) / first + std::exp(-first) / (0.04 - std::log(0.95));
  CHECK(rows("steady_functioning_grafts") == close_to(10 * life));
  CHECK(rows("efficiency_index") == close_to(0.75 * life - waiting_qalys));
}

TEST_CASE("two races have the optimum, the bound and the subsidy found on paper") {
  const FluidRows rows(two_race_fluid());
  const double frail_gain = 0.75 / ending - waiting_qalys;
  const double hardy_gain = 0.75 / ending - 0.62 / 0.1;
  const double untreated = 6 * waiting_qalys + 6 * 0.62 / 0.1;
  CHECK(rows("best_transplants_per_year", "race", "frail") == close_to(4));
  CHECK(rows("best_qalys_per_year") == close_to(untreated + 4 * frail_gain));
  CHECK(rows("best_donor_qalys") == close_to(frail_gain));
  // The two laws let all 8 who die waiting be hardy.
  CHECK(rows("bound_qalys_per_year") == close_to(8 * 0.62 / 0.1 + 4 * 0.75 / ending));
  CHECK(rows("subsidy", "race", "frail") == close_to(0));
  CHECK(rows("subsidy", "race", "hardy") == close_to(frail_gain - hardy_gain));
  CHECK(rows("subsidized_index", "race", "hardy") == close_to(frail_gain));
  CHECK(rows("equal_access_qalys_per_year", "race") ==
        close_to(untreated + 2 * frail_gain + 2 * hardy_gain));

  // A lottery's chance c solves 6c/(c + 0.2) + 6c/(c + 0.1) = 4.
  const double chance = (-0.6 + std::sqrt(0.36 + 4 * 8 * 0.08)) / 16;
  CHECK(rows("steady_list_size", "race", "hardy") == close_to(6 / (chance + 0.1)));
}

TEST_CASE("the best allocation crosses blood types only where the rule permits") {
  const test::Changes mix{"candidates.blood_type={O: 0.25, A: 0.75}", "donors.per_year=8"};
  CHECK(FluidRows(plain_fluid(mix))("best_kidneys_unused_per_year") == close_to(5));
  Scenario crossing = plain_fluid(mix);
  crossing.policies.front().blood_rule = compatible_blood_rule();
  const FluidRows rows(crossing);
  CHECK(rows("best_transplants_per_year") == close_to(8));
  CHECK(rows("steady_transplants_per_year", "blood_type", "A") == close_to(6));
}

TEST_CASE("two races have the balance and the dynamic priority index found on paper") {
  for (const double beta : {0.0, 0.5, 0.9}) {
    const FluidRows rows(two_race_fluid(
        {"candidates.initial=50",
         fmt::format("policies=[{{policy: dynamic-priority, parameters: {{beta: {}, age_weight: "
                     "0}}}}]",
                     beta)}));
    // With u kidneys for the frail, the waits differ by (6 − u)/1.2 − (2 + u)/0.6. The objective
    // is beta × 3.1 u − (1 − beta) × 12 × the square of that.
    const double gap = -3.1 * beta / (60 * (1 - beta));
    const double frail_kidneys = (5.0 / 3 - gap) / 2.5;
    CHECK(rows("balanced_transplants_per_year", "race", "frail") == close_to(frail_kidneys, 1e-4));

    // Q is 12 a a' for a = (1/6, −1/6), and Q(0;∞) divides each entry by two death rates.
    const double frail_excess = 25 - (6 - frail_kidneys) / 0.2;
    const double hardy_excess = 25 - (2 + frail_kidneys) / 0.1;
    const auto index = [&](double sign, double rate) {
      return 2 * 12 * sign / 6 *
             (gap / rate + frail_excess / 6 / (rate + 0.2) - hardy_excess / 6 / (rate + 0.1));
    };
    CHECK(rows("equity_index", "race", "frail") == close_to(index(1, 0.2), 1e-3));
    CHECK(rows("equity_index", "race", "hardy") == close_to(index(-1, 0.1), 1e-3));
    CHECK(rows("dynamic_priority_index", "race", "frail") ==
          close_to(beta * (0.75 / ending - waiting_qalys) + (1 - beta) * index(1, 0.2), 2e-3));
  }
}

TEST_CASE("the conservation laws hold with ageing, relisting and many kinds of graft") {
  const FluidRows rows(test::scenario_with({"years=1", "warmup=none"}));
  CHECK(rows("steady_arrivals_per_year") == close_to(133.95));
  CHECK(rows("steady_exits_per_year") == close_to(133.95));
  CHECK(rows("steady_transplants_per_year") == close_to(112.6));
  CHECK(rows("steady_grafts_ended_per_year") == close_to(112.6));
  CHECK(rows("steady_qalys_per_year") < rows("equal_access_qalys_per_year", "race"));
  CHECK(rows("equal_access_qalys_per_year", "race") < rows("best_qalys_per_year"));
  CHECK(rows("balanced_qalys_per_year") < rows("best_qalys_per_year"));
  CHECK(rows("best_qalys_per_year") < rows("bound_qalys_per_year"));
}

TEST_CASE("the fluid model refuses lives without end, and a list that nobody joins") {
  CHECK_REFUSED(FluidRows(plain_fluid({"waitlist.death_rate=0"})), "'waitlist.death_rate' is 0");
  CHECK_REFUSED(FluidRows(plain_fluid({"graft.death_rate=0", "graft.baseline=0"})),
                "'graft.death_rate' is 0");
  CHECK(FluidRows(plain_fluid({"graft.death_rate=0"}))("efficiency_index") ==
        close_to(0.75 / failing - waiting_qalys));
  CHECK_REFUSED(FluidRows(plain_fluid({"graft.death_rate=0", "graft.prognostic_index=donor.age"})),
                "too steeply");
  CHECK_REFUSED(FluidRows(plain_fluid({"candidates.per_year=0"})), "candidates.per_year");
}

}  // namespace
}  // namespace ktm
