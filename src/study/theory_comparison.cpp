#include <algorithm>
#include <cmath>

#include "ktm/analysis/queueing.hpp"
#include "study/theory_plan.hpp"

namespace ktm {
namespace {

using analysis::Row;
using Sample = std::vector<double>;

// One case of a plan, simulated.
class SimulatedCase {
 public:
  SimulatedCase(Scenario scenario, const Policy& policy, const RunOptions& options)
      : years_(static_cast<double>(scenario.months) / months_per_year),
        identical_(policy.blood_rule == identical_blood_rule()) {
    scenario.policies = {policy};
    scenario.record_events = false;
    scenario.sweep = {};
    scenario.stop.reset();
    if (scenario.warmup) scenario.warmup->policy = policy;
    results_ = Study(std::move(scenario)).run(options);
  }

  // Each replicate's value of a quantity, or nothing if no metric measures it.
  std::optional<Sample> sample(std::string_view quantity, const Row& row, const Row& first) const {
    if (row.groups.size() > 1 || (!row.groups.empty() && row.group() == "all")) return std::nullopt;
    if (quantity == "wait_ratio") {
      return ratio(metric("time_on_list_months", row), metric("time_on_list_months", first));
    }
    // Unused kidneys are counted by the donor's type, which is the queue's only if none cross.
    if (quantity == "empty_probability" && (identical_ || row.groups.empty())) {
      return ratio(metric("kidneys_unused", row), metric("kidneys_recovered", row));
    }
    struct Measure {
      std::string_view quantity;
      std::string_view metric;
      double divisor;
    };
    const std::array<Measure, 11> measures{
        {{"list_size", "waitlist_years", years_},
         {"wait_years", "time_on_list_months", months_per_year},
         {"wait_days", "time_on_list_months", months_per_year / analysis::days_per_year},
         {"wait_to_transplant_years", "wait_mean_months", months_per_year},
         {"wait_q25_years", "wait_q25_months", months_per_year},
         {"wait_median_years", "wait_median_months", months_per_year},
         {"wait_q75_years", "wait_q75_months", months_per_year},
         {"transplant_probability", "transplant_probability", 1},
         {"transplants_per_year", "transplants", years_},
         {"deaths_per_year", "waitlist_deaths", years_},
         {"kidneys_unused_per_year", "kidneys_unused", years_}}};
    const auto* const found = std::ranges::find(measures, quantity, &Measure::quantity);
    if (found == measures.end()) return std::nullopt;
    return ratio(metric(found->metric, row), Sample(results_.replicates, found->divisor));
  }

 private:
  Sample metric(std::string_view name, const Row& row) const {
    return results_.sample(name, results_.policies.front(),
                           row.groups.empty() ? "all" : row.groups.front().label());
  }

  static Sample ratio(Sample parts, const Sample& wholes) {
    std::ranges::transform(parts, wholes, parts.begin(), [](double part, double whole) {
      return whole > 0 ? part / whole : never;
    });
    return parts;
  }

  double years_;
  bool identical_;
  Results results_;
};

void add_unsolved_rows(Comparison& comparison, const TheoryPlan& plan, const TheoryCase& of) {
  for (const Row& row : plan.report.rows) {
    if (std::ranges::find(of.unsolved, row.quantity) == of.unsolved.end()) continue;
    comparison.rows.push_back({{of.prefix + row.quantity, row.groups, 0}, false, std::nullopt});
  }
}

void fill_in(Comparison& comparison, const std::string& prefix, const SimulatedCase& simulated,
             double confidence) {
  for (ComparedRow& compared : comparison.rows) {
    const Row& row = compared.row;
    if (!row.quantity.starts_with(prefix)) continue;
    const auto first = std::ranges::find(
        comparison.rows, row.quantity, [](const ComparedRow& other) { return other.row.quantity; });
    const auto sample = simulated.sample(row.quantity.substr(prefix.size()), row, first->row);
    if (sample) compared.simulated = estimate(*sample, confidence);
  }
}

}  // namespace

Comparison analyze_and_simulate(Analysis kind, const Scenario& scenario, const Policy& policy,
                                const RunOptions& options, double confidence) {
  const TheoryPlan plan = plan_analysis(kind, scenario, policy);
  Comparison comparison{{}, plan.report.notes};
  for (const Row& row : plan.report.rows) comparison.rows.push_back({row, true, std::nullopt});
  for (std::size_t done = 0; done < plan.cases.size(); ++done) {
    const TheoryCase& of = plan.cases[done];
    RunOptions part = options;
    if (options.progress) {
      part.progress = [&](double share) {
        options.progress((static_cast<double>(done) + share) /
                         static_cast<double>(plan.cases.size()));
      };
    }
    add_unsolved_rows(comparison, plan, of);
    fill_in(comparison, of.prefix, SimulatedCase(scenario, of.policy, part), confidence);
  }
  if (scenario.clock == Clock::monthly) {
    comparison.notes.emplace_back(
        "the monthly clock holds each kidney until the month's end, which the formulas do not; "
        "'clock: exact' removes that difference");
  }
  if (!scenario.warmup) {
    comparison.notes.emplace_back(
        "the simulation has no warm-up, so it includes the way to the steady state that the "
        "formulas describe; add 'warmup: {years: N}'");
  }
  return comparison;
}

}  // namespace ktm
