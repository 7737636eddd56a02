#include "study/lotteries.hpp"

#include <fmt/format.h>

#include <utility>

#include "engine/replay.hpp"
#include "engine/what_if.hpp"

namespace ktm {
namespace {

analysis::Flows cross_transplant_flows(const Policy& policy, const analysis::Rates& rates) {
  try {
    const analysis::CrossShares shares = analysis::cross_shares(rates, policy.blood_rule);
    if (!shares.unmet.empty()) throw UserError(shares.unmet.front() + "; leave that pair out");
    return shares.flows;
  } catch (const UserError& error) {
    throw UserError(policy.blood_shares.where,
                    fmt::format("policy {} has no cross-transplant shares: {}",
                                in_quotes(policy.name), error.what()));
  }
}

}  // namespace

BloodShares shares_of(const analysis::Flows& flows, const analysis::Rates& rates) {
  const auto kidneys = analysis::kidneys_by_donor_type(rates);
  BloodShares shares;
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    for (std::size_t type = 0; type < blood_type_count && kidneys[donor] > 0; ++type) {
      shares.values[donor][type] = flows[donor][type] / kidneys[donor];
    }
  }
  return shares;
}

void require_drawn_people(const Scenario& scenario) {
  if (!scenario.replay || (!scenario.replay->candidates && !scenario.replay->donors)) return;
  throw UserError(
      "the formulas need the model's rates of arrival, and this scenario takes people from files; "
      "use a scenario that draws them");
}

Policy with_lotteries_settled(Policy policy, const Model& model) {
  using Source = BloodShares::Source;
  if (policy.blood_shares.source != Source::given) {
    const analysis::Rates rates = analysis::rates_of(model);
    const analysis::Flows flows = policy.blood_shares.source == Source::equitable_flow
                                      ? analysis::equitable_flows(rates, policy.blood_rule)
                                      : cross_transplant_flows(policy, rates);
    policy.blood_shares.values = shares_of(flows, rates).values;
  }
  if (policy.selection && policy.selection->from_suitability) {
    policy.selection->weights = analysis::selection_probabilities(analysis::rates_of(model));
  }
  return policy;
}

Scenario with_lotteries_settled(Scenario scenario) {
  const auto settle = [](Policy& policy, const Scenario& world) {
    if (policy.blood_shares.source != BloodShares::Source::given ||
        (policy.selection && policy.selection->from_suitability)) {
      require_drawn_people(world);
    }
    policy = with_lotteries_settled(std::move(policy), world.model);
  };
  for (Policy& policy : scenario.policies)
    policy.what_if ? settle(policy, as_seen_by(policy, scenario)) : settle(policy, scenario);
  if (scenario.warmup) settle(scenario.warmup->policy, scenario);
  return scenario;
}

}  // namespace ktm
