#include "study/theory/theory_plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/text.hpp"
#include "study/fluid_tables.hpp"
#include "study/lotteries.hpp"

namespace ktm {
namespace {

using analysis::Flows;
using analysis::Rates;

Policy with_blood_rule(Policy policy, const BloodRule& rule, const BloodShares& shares = {}) {
  policy.blood_rule = rule;
  policy.blood_shares = shares;
  return policy;
}

bool is_plainly_fcft(const Policy& policy) {
  return std::ranges::none_of(policy.tiers,
                              [](const Tier& tier) { return tier.when.has_value(); }) &&
         std::ranges::all_of(policy.points, [](const PointsTerm& term) {
           return trimmed(term.value.text) == "candidate.years_waiting";
         });
}

// The policy's own pairs, with the identical ones. If it has no others, Stanford's.
BloodRule cross_pairs(const Policy& policy) {
  BloodRule pairs = identical_blood_rule();
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    pairs[donor] |= policy.blood_rule[donor];
  }
  return pairs == identical_blood_rule() ? cross_transplant_blood_rule() : pairs;
}

// Separate queues cannot express a kidney that is open to several types. It counts for its own
// type if that may have it, and otherwise equally for those that may.
TheoryPlan plan_reneging(const Rates& rates, const Policy& policy) {
  const auto kidneys = analysis::kidneys_by_donor_type(rates);
  Flows flows{};
  bool pooled = false;
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    const ByBloodType& shares = policy.blood_shares.values[donor];
    double open_share = 1 - std::accumulate(shares.begin(), shares.end(), 0.0);
    if (open_share < 1e-9) open_share = 0;
    BloodTypes open = policy.blood_rule[donor];
    pooled = pooled || (open.count() > 1 && open_share * kidneys[donor] > 0);
    if (open[main_type(donor)]) open = BloodTypes().set(main_type(donor));
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      const double part = open[type] ? open_share / static_cast<double>(open.count()) : 0;
      flows[donor][type] = kidneys[donor] * (shares[type] + part);
    }
  }
  TheoryPlan plan{analysis::reneging(rates, flows), {{"", policy}}};
  if (pooled) {
    plan.report.note(fmt::format(
        "the formulas ignore that policy {} offers a kidney to several blood types (blood_rule): "
        "they count it for its own type",
        in_quotes(policy.name)));
  }
  return plan;
}

TheoryPlan plan_cross_transplant(const Rates& rates, const Policy& policy) {
  const BloodRule pairs = cross_pairs(policy);
  const auto sharing = [&](const Flows& flows) {
    return with_blood_rule(policy, pairs, shares_of(flows, rates));
  };
  TheoryPlan plan{analysis::cross_transplant(rates, pairs), {}};
  plan.cases = {{"", with_blood_rule(policy, identical_blood_rule())},
                {"cross_", sharing(analysis::cross_shares(rates, pairs).flows)}};
  if (const auto flows = analysis::fixed_root_flows(rates, pairs)) {
    plan.cases.push_back({"fixed_root_", sharing(*flows)});
  }
  return plan;
}

TheoryPlan plan_disparity(Rates rates, const Policy& policy) {
  const BloodRule pairs = cross_pairs(policy);
  TheoryPlan plan{analysis::disparity(rates, pairs), {}};
  Policy ideal = with_blood_rule(policy, identical_blood_rule());
  ideal.selection.reset();
  ideal.ignores_suitability = false;
  Policy without_hla = ideal;
  without_hla.ignores_suitability = true;
  rates.arrivals = {};
  const Flows flows = analysis::cross_shares(rates, pairs).flows;
  plan.cases = {{"", without_hla},
                {"cross_", with_blood_rule(without_hla, pairs, shares_of(flows, rates))}};
  if (rates.suitability.empty()) return plan;

  // Both approaches have suitability in their selection probabilities, and nowhere else.
  Policy selecting = without_hla;
  selecting.selection = {.from_suitability = true, .redraw = true};
  plan.cases.push_back({"approach_1_", selecting});
  selecting.selection = {.from_suitability = true, .redraw = false};
  plan.cases.push_back({"approach_2_", selecting});
  plan.cases.push_back({"ideal_", ideal, {"wait_years", "wait_ratio"}});
  return plan;
}

TheoryPlan plan_equitable_flow(const Rates& rates, const Policy& policy) {
  const BloodRule& pairs = policy.blood_rule;
  TheoryPlan plan{analysis::equitable_flow(rates, pairs), {}};
  plan.cases = {
      {"", with_blood_rule(policy, pairs, {.source = BloodShares::Source::equitable_flow})}};
  if (pairs == identical_blood_rule()) {
    plan.report.note(
        "the blood rule is identical, so no kidney can move; compatible and kas permit more");
  }
  return plan;
}

TheoryPlan plan_fluid(const Scenario& scenario, const Policy& policy) {
  if (scenario.replay) {
    throw UserError(
        "the fluid model cannot start from a list in a file; remove 'replay', and give "
        "'candidates.initial'");
  }
  analysis::FluidPeriod period{.months = scenario.months};
  if (scenario.warmup) {
    period.warmup_months = scenario.warmup->months;
    period.until_list_size = scenario.warmup->until_list_size;
  }
  TheoryPlan plan{
      analysis::fluid(scenario.model, scenario.valuation,
                      with_lotteries_settled(policy, scenario.model), equity_aims(policy), period),
      {{"", policy}}};
  plan.report.note(fmt::format(
      "the trajectory and 'steady_' ignore the tiers and points of policy {}: all who may have a "
      "kidney have the same chance, in the warm-up too",
      in_quotes(policy.name)));
  plan.report.note(
      "people age at random in the fluid model, so the groups by age are rough, and the youngest "
      "too large");
  if (policy.selection && policy.selection->redraw) {
    plan.report.note(
        "the formulas ignore that another race is drawn when nobody waits (selection)");
  }
  if (scenario.model.candidates.trend != 0) {
    plan.report.note("the steady states are those of the first arrival rate, without the trend");
  }
  if (scenario.valuation.qaly_discount || scenario.valuation.cost_discount) {
    plan.report.note("nothing is discounted");
  }
  return plan;
}

TheoryPlan plan_of_kind(Analysis kind, const Scenario& scenario, const Policy& policy) {
  if (kind == Analysis::fluid) return plan_fluid(scenario, policy);
  const Model& model = scenario.model;
  const Rates rates = analysis::rates_of(model);
  if (kind == Analysis::reneging)
    return plan_reneging(rates, with_lotteries_settled(policy, model));
  if (kind == Analysis::cross_transplant) return plan_cross_transplant(rates, policy);
  if (kind == Analysis::disparity) return plan_disparity(rates, policy);
  return plan_equitable_flow(rates, policy);
}

}  // namespace

const std::vector<std::string>& analysis_names() {
  static const std::vector<std::string> names{"reneging", "cross-transplant", "disparity",
                                              "equitable-flow", "fluid"};
  return names;
}

TheoryPlan plan_analysis(Analysis kind, const Scenario& scenario, const Policy& policy) {
  require_drawn_people(scenario);
  if (policy.what_if) {
    throw UserError(policy.what_if->where,
                    fmt::format("the formulas know one model, and policy {} changes it with 'set'; "
                                "choose another policy, and make the change with --set",
                                in_quotes(policy.name)));
  }
  TheoryPlan plan = plan_of_kind(kind, scenario, policy);
  const bool is_fluid = kind == Analysis::fluid;
  const analysis::Scope scope{
      .deaths = kind == Analysis::reneging || kind == Analysis::equitable_flow,
      // A large list does not feel the pattern of arrivals.
      .renewal_arrivals =
          kind == Analysis::cross_transplant || kind == Analysis::equitable_flow || is_fluid,
      .suitability = kind == Analysis::disparity || policy.ignores_suitability,
      .classes = is_fluid};
  for (const std::string& note : analysis::ignored_by(scope, scenario.model))
    plan.report.note(note);

  if (!is_fluid && !is_plainly_fcft(policy)) {
    plan.report.note(fmt::format(
        "the formulas ignore the tiers and points of policy {}: the longest wait goes first",
        in_quotes(policy.name)));
  }
  if (!policy.phases.empty()) {
    plan.report.note(
        fmt::format("the formulas ignore the phases of policy {}", in_quotes(policy.name)));
  }
  if (policy.selection && !is_fluid && kind != Analysis::disparity) {
    plan.report.note(
        fmt::format("the formulas ignore the selection of policy {}", in_quotes(policy.name)));
  }
  if (!scenario.sweep.keys.empty()) {
    plan.report.note("the sweep is left out: these are the scenario's own values");
  }
  return plan;
}

analysis::Report analyze(Analysis kind, const Scenario& scenario, const Policy& policy) {
  return plan_analysis(kind, scenario, policy).report;
}

}  // namespace ktm
