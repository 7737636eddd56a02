#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "ktm/analysis/queueing.hpp"
#include "study/theory/theory_plan.hpp"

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
    const Study study(std::move(scenario));
    layout_ = study.layout();
    study.run(options,
              [this](const Replicate& replicate) { runs_.push_back(replicate.runs.front()); });
  }

  // Each replicate's value of a quantity, or nothing if no metric measures it.
  std::optional<Sample> sample(std::string_view quantity, const Row& row, const Row& first) const {
    if (row.groups.size() > 1 || (!row.groups.empty() && row.group() == "all")) return std::nullopt;
    if (row.by() == "year") return series(quantity, 12 * std::stoul(row.group()));
    if (!column_of(row)) return std::nullopt;
    if (const auto own = find_name(layout_.metrics, quantity)) {
      return layout_.metrics[*own].by_dimension ? std::nullopt
                                                : std::optional(metric(quantity, row));
    }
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
    const std::array<Measure, 10> measures{
        {{"list_size", "waitlist_years", years_},
         {"wait_years", "time_on_list_months", months_per_year},
         {"wait_days", "time_on_list_months", months_per_year / analysis::days_per_year},
         {"wait_to_transplant_years", "wait_mean_months", months_per_year},
         {"wait_q25_years", "wait_q25_months", months_per_year},
         {"wait_median_years", "wait_median_months", months_per_year},
         {"wait_q75_years", "wait_q75_months", months_per_year},
         {"transplants_per_year", "transplants", years_},
         {"deaths_per_year", "waitlist_deaths", years_},
         {"kidneys_unused_per_year", "kidneys_unused", years_}}};
    const auto* const found = std::ranges::find(measures, quantity, &Measure::quantity);
    if (found == measures.end()) return std::nullopt;
    return ratio(metric(found->metric, row), Sample(runs_.size(), found->divisor));
  }

 private:
  template <typename Named>
  static std::optional<std::size_t> find_name(const std::vector<Named>& all,
                                              std::string_view name) {
    const auto found = std::ranges::find(all, name, &Named::name);
    return found == all.end() ? std::nullopt : std::optional<std::size_t>(found - all.begin());
  }

  // Nothing for a group that the results lack, such as a decade where ages are grouped otherwise.
  std::optional<std::size_t> column_of(const Row& row) const {
    const auto found = std::ranges::find(layout_.groups, Group{row.by(), row.group()});
    if (found == layout_.groups.end()) return std::nullopt;
    return found - layout_.groups.begin();
  }

  Sample metric(std::string_view name, const Row& row) const {
    const auto index = find_name(layout_.metrics, name);
    const auto column = column_of(row);
    if (!index || !column) throw std::logic_error("a comparison names no metric or no group");
    Sample values;
    for (const Run& run : runs_) values.push_back(run.metrics[*index][*column]);
    return values;
  }

  std::optional<Sample> series(std::string_view name, std::size_t month) const {
    const auto index = find_name(layout_.series, name);
    if (!index) return std::nullopt;
    Sample values;
    for (const Run& run : runs_) values.push_back(run.series[*index][month]);
    return values;
  }

  static Sample ratio(Sample parts, const Sample& wholes) {
    std::ranges::transform(parts, wholes, parts.begin(), [](double part, double whole) {
      return whole > 0 ? part / whole : never;
    });
    return parts;
  }

  double years_;
  bool identical_;
  Layout layout_;
  std::vector<Run> runs_;  // by replicate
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
  if (!scenario.warmup && kind != Analysis::fluid) {
    comparison.notes.emplace_back(
        "the simulation has no warm-up, so it includes the way to the steady state that the "
        "formulas describe; add 'warmup: {years: N}'");
  }
  return comparison;
}

}  // namespace ktm
