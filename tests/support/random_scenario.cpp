#include "support/random_scenario.hpp"

namespace ktm::test {

void narrow_antigens(Model& model) {
  for (Demography* demography : {&model.candidates.demography, &model.donors.demography}) {
    demography->hla = {model.labels, [](std::size_t /*sex*/, std::size_t /*race*/) {
                         const Shares three{0.5, 0.3, 0.2};
                         return std::array{three, three, three};
                       }};
  }
}

std::vector<std::string> random_states(Dice& dice) {
  return {
      "follow_up=" + dice.pick({"none", "lifetime", "lifetime"}),
      "waitlist.death_rate=" + dice.pick({"0.2", "{by_years: {0: 0.6, 0.5: 0.1}}"}),
      "waitlist.removals.illness={to: ill, rate: " + dice.pick({"0.1", "{by_age: {0: 0, 55: 1}}"}) +
          "}",
      "waitlist.removals.other={rate: 0.5, to: " + dice.pick({"well", "well", "none"}) + "}",
      "waitlist.inactive={at_listing: 0.3, start_rate: 1, end_rate: 2, death_hazard_ratio: " +
          dice.pick({"1", "3"}) + "}",
      "graft.not_relisted_to=" + dice.pick({"ill", "well", "none"}),
      "states.ill={quality: 0.5, death_rate: {by_years: {0: 1, 1: {by_age: {0: 0.1, 60: 0.4}}}}}",
      "states.well={quality: 0.9, death_rate: 0.2, is_transplant: " + dice.pick({"true", "false"}) +
          "}",
      "states.well.exits.back={to: waitlist, rate: " + dice.pick({"0.3", "4"}) + "}",
      "states.well.exits.worse={to: ill, rate: 0.4}"};
}

Scenario random_scenario(Dice& dice, const std::vector<std::string>& further_changes) {
  std::vector<std::string> changes{
      "policies=[fcft, unos-1995, prognostic-index]",
      "record=events",
      "replicates=1",
      "seed=" + std::to_string(dice.below(1'000'000)),
      "years=" + dice.pick({"0.25", "3", "6"}),
      "clock=" + dice.pick({"monthly", "exact"}),
      "warmup=" + dice.pick({"none", "{years: 2}", "{years: 5, policy: unos-1995}"}),
      "candidates.initial=" + dice.pick({"0", "5", "150"}),
      "candidates.per_year=" + dice.pick({"0", "20", "90", "90"}),
      "candidates.trend=" + dice.pick({"0", "10"}),
      "donors.per_year=" + dice.pick({"0", "15", "40", "120"}),
      "donors.kidneys=" + dice.pick({"1", "2", "2"}),
      "waitlist.death_rate=" + dice.pick({"0", "0.2", "3"}),
      "graft.baseline=" + dice.pick({"0.1", "0.5", "20"}),
      "graft.relist=" + dice.pick({"0", "0.75", "1"}),
      "offers.accept=" + dice.pick({"0", "0.05", "0.42", "1"}),
      "offers.forced_at=" + dice.pick({"none", "1", "3"}),
      "sharing=" + dice.pick({"none", "zero-mismatch", "zero-mismatch"}),
      "nation.donors_per_year=" + dice.pick({"120", "400"}),
      "nation.share_accept=" + dice.pick({"0.35", "1"}),
  };
  changes.insert(changes.end(), further_changes.begin(), further_changes.end());
  Scenario scenario = scenario_with(changes);
  if (dice.one_in(2)) narrow_antigens(scenario.model);
  scenario.policies.push_back(random_policy(dice, false));
  return scenario;
}

}  // namespace ktm::test
