#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

#include "engine/world.hpp"
#include "support/scenarios.hpp"

namespace ktm {
namespace {

using Exit = PatientRecord::Exit;
using Kind = StatusChange::Kind;

constexpr double waitlist_rate = 6;
constexpr double graft_rate = 3;

// One candidate with a history, and the donors who come for them, over ten years.
class Case {
 public:
  explicit Case(std::vector<StatusChange> history, const std::vector<double>& donor_months = {},
                std::vector<std::string> changes = {}, std::size_t warmup_months = 0) {
    changes.insert(
        changes.begin(),
        {"policies=[fcft]", "years=10", "clock=exact", "sharing=none", "record=events",
         "waitlist.death_rate=6", "graft={death_rate: 3, baseline: 0}",
         "offers={accept: 1, crossmatch: none, virtual_crossmatch: candidate.cpra / 100}",
         "candidates.traits={cpra: 0}", "dimensions={cpra: {of: candidate.cpra, from: [0, 80]}}"});
    Scenario scenario = test::scenario_with(changes);
    scenario.model.has_histories = true;
    const Candidate candidate{
        .born_month = -480,
        .arrived_month = -24,
        .listed_month = -24,
        .id = -1,
        .details = std::make_shared<Details>(Details{{0}, {}, std::move(history)})};
    std::vector<Donor> donors;
    for (const double month : donor_months)
      donors.push_back({.arrived_month = month, .id = static_cast<PersonId>(donors.size() + 1)});
    run(scenario, candidate, donors, warmup_months);
  }

  const PatientRecord& patient() const { return run_.events.patients.at(0); }
  const std::vector<TransplantRecord>& transplants() const { return run_.events.transplants; }
  double metric(const std::string& name, const std::string& group = "all") const {
    const auto row = std::ranges::find(layout_.metrics, name, &Metric::name);
    const auto column = std::ranges::find(layout_.groups, group, &Group::label);
    return run_.metrics.at(row - layout_.metrics.begin()).at(column - layout_.groups.begin());
  }

  // How long the patient's whole budget of hazard lasts at a yearly rate.
  double months_at(double rate) const {
    return 12 * random_.draws(Purpose::death, -1).exponential() / rate;
  }

 private:
  void run(const Scenario& scenario, const Candidate& candidate, std::span<const Donor> donors,
           std::size_t warmup_months) {
    const Model& model = scenario.model;
    const CompiledModel compiled(model);
    const Simd simd = choose_simd();
    const Environment environment = compiled.environment(scenario.clock, random_, simd);
    const MatchPolicy policy(scenario.policies.front(), model);
    std::vector<double> scratch;
    World before(environment, policy, {{new_patient(environment, candidate, scratch)}},
                 Period::warmup, warmup_months, nullptr);
    for (Arrivals nobody; before.months_run() < warmup_months;) before.run_month(nobody);

    const Outputs outputs(scenario, 0);
    Recorder recorder(scenario, outputs, policy);
    World world(environment, policy, before.hand_over(), Period::study, scenario.months, &recorder);
    for (Arrivals arrivals{{}, donors}; world.months_run() < scenario.months;)
      world.run_month(arrivals);
    world.record_those_remaining();
    layout_ = outputs.layout;
    run_ = recorder.take_run();
  }

  Random random_{1, 0};
  Layout layout_;
  Run run_;
};

}  // namespace

TEST_CASE("a recorded death or removal comes on its date, whatever the model's hazards") {
  const std::vector<std::string> hazards{
      "waitlist.removals={illness: {rate: 50}}",
      "waitlist.inactive={at_listing: 1, start_rate: 50, end_rate: 1}"};
  const Case died({{50.5, Kind::death}}, {}, hazards);
  CHECK(died.patient().exit == Exit::waitlist_death);
  CHECK(died.patient().exit_month == 50.5);
  CHECK(died.metric("inactive_years") == 0);

  const Case removed({{70.25, Kind::removal}, {80, Kind::death}}, {}, hazards);
  CHECK(removed.patient().exit == Exit::removed);
  CHECK(removed.patient().exit_month == 70.25);
  CHECK(removed.metric("removals_recorded") == 1);
  CHECK(removed.metric("removals_illness") == 0);
}

TEST_CASE("the model's hazards take over where a history ends") {
  for (const Kind last : {Kind::transplant, Kind::active}) {
    const Case waited({{10, Kind::inactive}, {40, last}});
    CHECK(waited.patient().exit == Exit::waitlist_death);
    CHECK(waited.patient().exit_month == doctest::Approx(40 + waited.months_at(waitlist_rate)));
    CHECK(waited.metric("inactive_years") == doctest::Approx(2.5));
  }
  const Case switching(
      {{36, Kind::transplant}}, {},
      {"waitlist.death_rate=0", "waitlist.inactive={at_listing: 1, start_rate: 365, end_rate: 0}"});
  CHECK(switching.metric("inactive_years") == doctest::Approx(7).epsilon(0.01));
}

TEST_CASE("a simulated transplant ends the history, with none of the budget spent") {
  const Case saved({{21, Kind::death}}, {20.999});
  CHECK(saved.patient().exit == Exit::graft_death);
  CHECK(saved.patient().exit_month == doctest::Approx(20.999 + saved.months_at(graft_rate)));
}

TEST_CASE("recorded inactivity and CPRA keep donors away, but the wait goes on") {
  const Case late({{-5, Kind::inactive},
                   {6, Kind::active},
                   {6, Kind::cpra, 100},
                   {18, Kind::cpra, 0},
                   {99, Kind::death}},
                  {0, 5.9, 6.1, 17.9, 18.5});
  REQUIRE(late.transplants().size() == 1);
  CHECK(late.transplants()[0].month == 18.5);
  CHECK(late.transplants()[0].wait_months == 42.5);
  CHECK(late.metric("inactive_years") == doctest::Approx(0.5));
  for (const char* group : {"cpra=80+", "sensitized=true"}) {
    CHECK(late.metric("waitlist_years", group) == doctest::Approx(1));
    CHECK(late.metric("transplants", group) == 0);
  }
}

TEST_CASE("a history goes on through the end of a warm-up") {
  const Case warmed(
      {{6, Kind::inactive}, {18, Kind::active}, {24, Kind::inactive}, {36, Kind::death}}, {}, {},
      12);
  CHECK(warmed.patient().exit_month == 24);
  CHECK(warmed.metric("inactive_years") == doctest::Approx(1.5));
}

}  // namespace ktm
