#include "study/fluid_tables.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "analysis/fluid/fluid_qalys.hpp"
#include "engine/what_if.hpp"
#include "policy/fluid_variables.hpp"
#include "study/lotteries.hpp"

namespace ktm {
namespace {

std::optional<double> parameter(const Policy& policy, const std::string& name, double low,
                                double high) {
  const auto found = policy.parameters.find(name);
  if (found == policy.parameters.end()) return std::nullopt;
  if (!(found->second >= low && found->second <= high)) {
    throw UserError(fmt::format("its parameter '{}' is {}, and must be from {} to {}", name,
                                found->second, low, high));
  }
  return found->second;
}

}  // namespace

analysis::EquityAims equity_aims(const Policy& policy) {
  analysis::EquityAims aims;
  aims.beta = parameter(policy, "beta", 0, 1).value_or(aims.beta);
  const std::array names{"blood_type_weight", "sex_weight", "race_weight", "age_weight"};
  for (std::size_t i = 0; i < names.size(); ++i) {
    aims.weights[i] = parameter(policy, names[i], 0, 1000).value_or(aims.weights[i]);
  }
  return aims;
}

Scenario FluidTables::settled(Scenario scenario) {
  for (Policy& policy : scenario.policies) {
    policy.what_if ? FluidTables().settle(policy, as_seen_by(policy, scenario))
                   : settle(policy, scenario);
  }
  if (scenario.warmup) settle(scenario.warmup->policy, scenario);
  return scenario;
}

void FluidTables::settle(Policy& policy, const Scenario& scenario) {
  const FluidReads reads = fluid_reads(policy);
  if (!reads.qalys && !reads.equity) return;
  const auto made = [&](const std::optional<Location>& where, auto make) {
    try {
      return where ? (this->*make)(policy, scenario) : nullptr;
    } catch (const UserError& error) {
      throw UserError(where.value_or(Location{}),
                      fmt::format("policy {} has no index from the fluid model: {}",
                                  in_quotes(policy.name), error.what()));
    }
  };
  policy.fluid = std::make_shared<FluidIndices>(FluidIndices{
      made(reads.qalys, &FluidTables::qalys), made(reads.equity, &FluidTables::equity)});
}

std::shared_ptr<const QalyTable> FluidTables::qalys(const Policy& policy,
                                                    const Scenario& scenario) {
  std::optional<std::size_t> months;
  constexpr double longest = analysis::longest_horizon_months / months_per_year;
  if (const auto years = parameter(policy, "horizon_years", 0.1, longest)) {
    months = std::lround(*years * months_per_year);
  }
  const std::lock_guard lock(mutex_);
  auto& table = qalys_[months];
  if (!table) {
    table = std::make_shared<QalyTable>(
        analysis::qaly_table(scenario.model, scenario.valuation, months));
  }
  return table;
}

std::shared_ptr<const EquityTable> FluidTables::equity(const Policy& policy,
                                                       const Scenario& scenario) {
  require_drawn_people(scenario);
  if (!policy.parameters.contains("beta")) {
    throw UserError(
        "fluid.equity_gain needs the weight of QALYs against inequity; add 'beta: 0.5' to the "
        "policy's parameters");
  }
  Equity wanted{policy.blood_rule, equity_aims(policy)};
  std::unique_lock lock(mutex_);
  for (const Equity& known : equities_) {
    if (known.rule == wanted.rule && known.aims == wanted.aims) return known.table;
  }
  if (!model_) model_ = analysis::make_fluid_model(scenario.model, scenario.valuation);
  // Other threads may be after other aims.
  lock.unlock();
  wanted.table = std::make_shared<EquityTable>(
      analysis::equity_table(*model_, scenario.model.graft, wanted.rule, wanted.aims));
  lock.lock();
  constexpr std::size_t most_numbers = 16'000'000;
  if (equities_.size() * wanted.table->state_per_candidate.size() > most_numbers) {
    equities_.erase(equities_.begin());
  }
  equities_.push_back(wanted);
  return wanted.table;
}

}  // namespace ktm
