#pragma once

#include "support/random_policy.hpp"
#include "support/scenarios.hpp"

namespace ktm::test {

// A small study with events, over the corners of the model: no candidates, no donors, nobody or
// everybody accepting, either clock, and sharing with antigens so few that it is frequent.
Scenario random_scenario(Dice& dice, const std::vector<std::string>& further_changes = {});

// Changes that add the states `well` and `ill`, the removals `illness` and `other`, inactivity and
// a follow-up.
std::vector<std::string> random_states(Dice& dice);

// Leaves three antigens at each locus.
void narrow_antigens(Model& model);

}  // namespace ktm::test
