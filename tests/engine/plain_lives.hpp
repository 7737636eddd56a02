#pragma once

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "core/random.hpp"
#include "ktm/model/model.hpp"

// The stays of the plain second implementation. A person walks from one event to the next through
// the model's tables, by the states' names, and no date is kept for later.
namespace ktm::test {

struct PlainPerson {
  Candidate candidate;
  std::string state = "waitlist";  // empty once dead or out of the model
  double since = 0;
  double now = 0;
  double death_budget = 0;
  std::vector<double> exit_budgets;
  double switch_budget = 0;
  double failure = INFINITY;
  bool relists = false;
  std::uint64_t moves = 0;
  std::uint64_t switches = 0;
};

class PlainLives {
 public:
  PlainLives(const Model& model, const Random& random) : model_(&model), random_(random) {}

  PlainPerson join(const Candidate& candidate) const {
    PlainPerson person{.candidate = candidate,
                       .now = candidate.listed_month,
                       .death_budget = random_.draws(Purpose::death, candidate.id).exponential()};
    enter(person, "waitlist");
    return person;
  }

  void enter(PlainPerson& person, const std::string& state) const {
    const State* const from = find(person.state);
    if (from != nullptr || find(state) != nullptr) ++person.moves;
    if (from != nullptr && from->is_transplant) ++person.candidate.prior_transplants;
    person.state = state;
    person.since = person.now;
    person.failure = INFINITY;
    person.candidate.active = true;
    person.exit_budgets.clear();
    for (std::size_t i = 0; i < exits_of(state).size(); ++i)
      person.exit_budgets.push_back(luck(Purpose::removal, person, i).exponential());
    if (state != "waitlist") return;
    person.candidate.listed_month = person.now;
    if (!model_->inactivity) return;
    person.candidate.active =
        !luck(Purpose::inactivity, person, 0).chance(model_->inactivity->at_listing);
    person.switches = 1;
    person.switch_budget = luck(Purpose::inactivity, person, 1).exponential();
  }

  void live_until(PlainPerson& person, double month) const {
    while (!person.state.empty() && person.now < month) step(person, month);
  }

 private:
  const State* find(const std::string& name) const {
    const auto found = std::ranges::find(model_->states, name, &State::name);
    return found == model_->states.end() ? nullptr : &*found;
  }

  std::span<const Removal> exits_of(const std::string& name) const {
    if (const State* const state = find(name)) return state->exits;
    return name == "waitlist" ? model_->removals : std::span<const Removal>();
  }

  Draws luck(Purpose purpose, const PlainPerson& person, std::uint64_t occurrence) const {
    const std::uint64_t transplants = person.candidate.prior_transplants;
    return random_.draws(
        purpose, person.candidate.id,
        static_cast<std::int64_t>((person.moves << 48U) + (transplants << 32U) + occurrence));
  }

  // The monthly rate that holds now. It brings `until` forward to the next change of any step.
  static double rate_now(const Stratified<HazardSteps>& table, const PlainPerson& person,
                         double& until) {
    const HazardSteps& steps = table(person.candidate.sex, person.candidate.race);
    double rate = steps.empty() ? 0 : steps.front().rate_per_year;
    for (const HazardStep& step : steps) {
      const double old_enough = person.candidate.born_month + 12 * step.from_years;
      const double long_enough = person.since + 12 * step.from_years_in_state;
      if (std::max(old_enough, long_enough) <= person.now) rate = step.rate_per_year;
      for (const double change : {old_enough, long_enough}) {
        if (change > person.now) until = std::min(until, change);
      }
    }
    return rate / 12;
  }

  double death_rate(const PlainPerson& person, double& until) const {
    if (const State* const state = find(person.state))
      return rate_now(state->death_rate, person, until);
    if (person.state == "graft") return rate_now(model_->graft.death_rate, person, until);
    const double ratio =
        person.candidate.active ? 1 : model_->inactivity.value_or(Inactivity()).death_hazard_ratio;
    return ratio * rate_now(model_->waitlist_death_rate, person, until);
  }

  double switch_rate(const PlainPerson& person) const {
    if (person.state != "waitlist" || !model_->inactivity) return 0;
    return (person.candidate.active ? model_->inactivity->start_rate
                                    : model_->inactivity->end_rate) /
           12;
  }

  // Goes on to the first event, or to where a rate changes.
  void step(PlainPerson& person, double month) const {
    double until = std::min(month, person.failure);
    std::vector<std::pair<double*, double>> risks{{&person.death_budget, death_rate(person, until)},
                                                  {&person.switch_budget, switch_rate(person)}};
    const std::span<const Removal> exits = exits_of(person.state);
    for (std::size_t i = 0; i < exits.size(); ++i)
      risks.emplace_back(&person.exit_budgets[i], rate_now(exits[i].rate, person, until));

    std::size_t first = risks.size();
    for (std::size_t i = 0; i < risks.size(); ++i) {
      const auto [budget, rate] = risks[i];
      if (rate == 0 || person.now + *budget / rate >= until) continue;
      until = person.now + *budget / rate;
      first = i;
    }
    for (const auto& [budget, rate] : risks) *budget -= rate * (until - person.now);
    person.now = until;

    if (first == 0) {
      person.state.clear();
    } else if (first == 1) {
      person.candidate.active = !person.candidate.active;
      person.switch_budget = luck(Purpose::inactivity, person, ++person.switches).exponential();
    } else if (first < risks.size()) {
      enter(person, exits[first - 2].to);
    } else if (until == person.failure) {
      enter(person, person.relists ? "waitlist" : model_->graft.not_relisted_to);
    }
  }

  const Model* model_;
  Random random_;
};

}  // namespace ktm::test
