#include "analysis/fluid/fluid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "analysis/fluid/fluid_allocation.hpp"
#include "analysis/fluid/fluid_equity.hpp"
#include "analysis/fluid/fluid_optimum.hpp"
#include "analysis/fluid/fluid_qalys.hpp"
#include "analysis/groups.hpp"

namespace ktm::analysis {
namespace {

class FluidReport {
 public:
  FluidReport(const Model& model, const Valuation& valuation, const Policy& policy)
      : model_(&model),
        valuation_(valuation),
        rule_(policy.blood_rule),
        fluid_(model, valuation),
        pools_(pools_of(fluid_, policy)),
        new_candidates_(fluid_.waiting_by_cell(fluid_.arrivals)) {}

  // Returns the number who wait in each cell when the study starts.
  Vector add_trajectory(const FluidPeriod& period);
  void add_steady_state();
  void add_limits();
  void add_indices(const EquityAims& aims, const Vector& list, std::size_t months);

  Report take() { return std::move(report_); }

 private:
  // Rows for everybody and for each group: the sum over its cells, or the ratio of two such sums.
  void add(const std::string& quantity, const Vector& parts, const Vector* wholes = nullptr);
  void add_mean(const std::string& quantity, const Vector& values) {
    add(quantity, values.cwiseProduct(new_candidates_), &new_candidates_);
  }
  void add_totals(const Trajectory& trajectory);
  void add_outcome(const std::string& prefix, const Vector& allocation);
  void add_donor_worth(const SteadyAllocation& steady);
  void add_subsidies(const FluidDimension& dimension, const Vector& gains);

  Vector qalys_by_cell(const Vector& state) const;
  std::optional<double> cost(const Vector& state, const Vector& allocation) const;
  double kidneys() const {
    return std::accumulate(fluid_.kidneys.begin(), fluid_.kidneys.end(), 0.0);
  }

  // For each cell, the mean over all kidneys of index(cell, prognostic index) at a first listing.
  template <typename Function>
  Vector mean_over_kidneys(Function index) const;
  Vector efficiency_index(const QalyTable& table) const;
  std::size_t row_of(const QalyTable& table, Index cell) const;

  const Model* model_;
  Valuation valuation_;
  BloodRule rule_;
  FluidModel fluid_;
  std::vector<Pool> pools_;
  Vector new_candidates_;  // by cell
  Report report_;
};

void FluidReport::add(const std::string& quantity, const Vector& parts, const Vector* wholes) {
  const auto add_row = [&](std::vector<Group> groups, const Vector& members) {
    const double whole = wholes != nullptr ? members.dot(*wholes) : 1;
    const double value = members.dot(parts) / whole;
    // What the solvers leave in an empty class is no part of the answer.
    constexpr double rounding = 1e-9;
    if (whole > 0) report_.add(quantity, std::move(groups), std::abs(value) < rounding ? 0 : value);
  };
  add_row({}, Vector::Ones(fluid_.cells));
  for (const FluidDimension& dimension : fluid_.dimensions) {
    for (Index level = 0; level < dimension.members.rows() && dimension.levels.size() > 1;
         ++level) {
      add_row({{dimension.name, dimension.levels[level]}}, dimension.members.row(level));
    }
  }
}

Vector FluidReport::qalys_by_cell(const Vector& state) const {
  const Vector qalys = state.cwiseProduct(fluid_.quality);
  return fluid_.waiting_by_cell(qalys) + fluid_.grafts_by_cell(qalys);
}

std::optional<double> FluidReport::cost(const Vector& state, const Vector& allocation) const {
  if (!valuation_.costs) return std::nullopt;
  return valuation_.costs->waitlist_year * fluid_.waiting_by_cell(state).sum() +
         valuation_.costs->graft_year * fluid_.grafts_by_cell(state).sum() +
         valuation_.costs->transplant * allocation.sum();
}

Vector FluidReport::add_trajectory(const FluidPeriod& period) {
  const CandidateStream& stream = model_->candidates;
  Trajectory trajectory(fluid_, pools_, stream.initial);
  const auto is_full = [&] {
    return period.until_list_size &&
           trajectory.list_size() >= static_cast<double>(*period.until_list_size);
  };
  for (std::size_t month = 0; month < period.warmup_months && !is_full(); ++month) {
    trajectory.run_month(1);
  }
  if (period.until_list_size && !is_full()) {
    report_.note(fmt::format(
        "the fluid's list never reaches 'warmup.until_list_size', so the study starts at {:.0f}",
        trajectory.list_size()));
  }
  trajectory.restart_totals();
  Vector first_list = fluid_.waiting_by_cell(trajectory.state());
  const auto add_year = [&](std::size_t month) {
    const Group year{"year", fmt::format("{}", month / 12)};
    report_.add("list_size", {year}, trajectory.list_size());
    report_.add("functioning_grafts", {year}, fluid_.grafts_by_cell(trajectory.state()).sum());
  };
  // A long study has a row for every 10th year, or every 100th.
  std::size_t stride = 12;
  while (period.months > 50 * stride) stride *= 10;
  add_year(0);
  for (std::size_t month = 1; month <= period.months; ++month) {
    const double years = (static_cast<double>(month) - 0.5) / months_per_year;
    trajectory.run_month(std::max(1 + stream.trend * years / stream.per_year, 0.0));
    if (month % stride == 0) add_year(month);
  }
  add_totals(trajectory);
  return first_list;
}

void FluidReport::add_totals(const Trajectory& trajectory) {
  const Vector& years = trajectory.person_years();
  add("qalys", qalys_by_cell(years));
  add("waitlist_years", fluid_.waiting_by_cell(years));
  add("graft_years", fluid_.grafts_by_cell(years));
  add("transplants", fluid_.transplants_by_cell(trajectory.transplants()));
  add("waitlist_deaths", fluid_.waiting_by_cell(years.cwiseProduct(fluid_.death_rate)));
  add("graft_failures", fluid_.grafts_by_cell(years.cwiseProduct(fluid_.failure_rate)));
  add("final_list_size", fluid_.waiting_by_cell(trajectory.state()));
  if (const auto total = cost(years, trajectory.transplants())) report_.add("cost", {}, *total);
}

void FluidReport::add_outcome(const std::string& prefix, const Vector& allocation) {
  const Vector state = fluid_.steady_state(allocation);
  const Vector list = fluid_.waiting_by_cell(state);
  const Vector stays = fluid_.stays_ended(state, allocation);
  add(prefix + "qalys_per_year", qalys_by_cell(state));
  add(prefix + "list_size", list);
  add(prefix + "functioning_grafts", fluid_.grafts_by_cell(state));
  add(prefix + "transplants_per_year", fluid_.transplants_by_cell(allocation));
  add(prefix + "wait_years", list, &stays);
  const double unused = kidneys() - allocation.sum();
  report_.add(prefix + "kidneys_unused_per_year", {}, unused > 1e-8 * kidneys() ? unused : 0);
  if (const auto total = cost(state, allocation)) report_.add(prefix + "cost_per_year", {}, *total);
}

void FluidReport::add_steady_state() {
  const SteadyAllocation steady = steady_allocation(fluid_, pools_);
  const Vector& allocation = steady.transplants;
  const Vector state = fluid_.steady_state(allocation);
  add_outcome("steady_", allocation);
  // The two sides of the conservation laws (5.20 and 5.21), with the transplants above.
  report_.add("steady_arrivals_per_year", {}, fluid_.arrivals.sum());
  report_.add("steady_exits_per_year", {}, state.dot(fluid_.exit_rate));
  const Vector ending = state.cwiseProduct(fluid_.death_rate + fluid_.failure_rate);
  report_.add("steady_grafts_ended_per_year", {}, fluid_.grafts_by_cell(ending).sum());
  add_donor_worth(steady);
}

void FluidReport::add_donor_worth(const SteadyAllocation& steady) {
  const double donors = model_->donors.per_year;
  if (donors == 0) return report_.note("the worth of a donor needs 'donors.per_year' above 0");
  constexpr double step = 1e-5;
  std::vector<Pool> larger = pools_;
  for (Pool& pool : larger) pool.kidneys *= 1 + step;
  const SteadyAllocation with_more = steady_allocation(fluid_, larger);
  if (!steady.is_settled || !with_more.is_settled) {
    return report_.note(
        "some queue has almost exactly as many kidneys as it needs, so its 'steady_' list is only "
        "rough, and the worth of a donor is left out");
  }
  const Vector added = (with_more.transplants - steady.transplants) / (step * donors);
  const Vector change = fluid_.system.fixed_point(fluid_.transplants * added);
  // A donor whose kidneys nobody needs changes nothing but the rounding.
  const double used = added.sum() > 1e-6 ? 1 : 0;
  report_.add("steady_donor_qalys", {}, used * change.dot(fluid_.quality) + 0);
  if (const auto total = cost(change, added))
    report_.add("steady_donor_cost", {}, used * *total + 0);
}

void FluidReport::add_limits() {
  const StaticOptimum best = best_optimum(fluid_, rule_);
  add_outcome("best_", best.allocation);
  const double per_donor = model_->donors.kidneys;
  ByBloodType worth{};
  ByBloodType supply{};
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    worth[main_type(donor)] += per_donor * best.per_kidney[donor] * fluid_.kidneys[donor];
    supply[main_type(donor)] += fluid_.kidneys[donor];
  }
  if (kidneys() > 0) report_.add("best_donor_qalys", {}, total(worth) / kidneys());
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (supply[type] == 0 || supply[type] == kidneys()) continue;
    report_.add("best_donor_qalys", {blood_type_group(type)}, worth[type] / supply[type]);
  }
  if (const auto bound = qaly_bound(fluid_)) {
    report_.add("bound_qalys_per_year", {}, bound->qalys);
    report_.add("bound_donor_qalys", {}, per_donor * bound->per_kidney);
  } else {
    report_.note("the conservation laws set no bound on QALYs, because in some class nobody dies");
  }
  if (fluid_.indexes.size() > 1) {
    report_.note(
        "'best_' chooses between classes; a policy that also chooses within them, as by tissue "
        "match, can do better");
  }
}

template <typename Function>
Vector FluidReport::mean_over_kidneys(Function index) const {
  Vector means = Vector::Zero(fluid_.cells);
  for (Index cell = 0; cell < fluid_.cells; ++cell) {
    for (Index grade = 0; grade < fluid_.grades; ++grade) {
      for (std::size_t i = 0; i < fluid_.indexes.size(); ++i) {
        const Index part = grade * fluid_.waiting_classes() + cell;
        means[cell] += fluid_.transplants.coeff(fluid_.graft_class(cell, i), part) *
                       index(cell, fluid_.indexes[i]);
      }
    }
  }
  return means / static_cast<double>(fluid_.grades);
}

std::size_t FluidReport::row_of(const QalyTable& table, Index cell) const {
  const FluidModel::Stratum of = fluid_.cell_of(cell);
  return table.row(of.sex, of.race, fluid_.ages.from(of.band) + fluid_.ages.band_years / 2);
}

Vector FluidReport::efficiency_index(const QalyTable& table) const {
  return mean_over_kidneys(
      [&](Index cell, double index) { return table.gain_at(row_of(table, cell), index); });
}

void FluidReport::add_subsidies(const FluidDimension& dimension, const Vector& gains) {
  const Vector arrivals = dimension.members * new_candidates_;
  if ((arrivals.array() > 0).count() < 2 || kidneys() == 0) return;
  const StaticOptimum optimum = equal_access_optimum(fluid_, rule_, dimension);
  const Vector sums = dimension.members * gains.cwiseProduct(new_candidates_);
  // Some decades are only aged into.
  const Vector untreated =
      dimension.members * fluid_.waiting_by_cell(fluid_.system.fixed_point(fluid_.arrivals));
  for (Index level = 0; level < arrivals.size(); ++level) {
    if (untreated[level] == 0) continue;
    const Group group{dimension.name, dimension.levels[level]};
    report_.add("subsidy", {group}, optimum.subsidies[level]);
    if (arrivals[level] == 0) continue;
    report_.add("subsidized_index", {group},
                sums[level] / arrivals[level] + optimum.subsidies[level]);
  }
  report_.add("equal_access_qalys_per_year", {{dimension.name, "all"}},
              fluid_.steady_state(optimum.allocation).dot(fluid_.quality));
}

void FluidReport::add_indices(const EquityAims& aims, const Vector& list, std::size_t months) {
  const QalyTable lifetime = qaly_table(*model_, valuation_, std::nullopt);
  const Vector gains = efficiency_index(lifetime);
  add_mean("waiting_qalys", mean_over_kidneys([&](Index cell, double /*index*/) {
             return lifetime.waiting[row_of(lifetime, cell)];
           }));
  add_mean("efficiency_index", gains);
  const QalyTable in_study =
      qaly_table(*model_, valuation_, std::min(months, longest_horizon_months));
  add_mean("efficiency_index_in_study", efficiency_index(in_study));
  // No subsidy moves a kidney to another blood type.
  for (const FluidDimension& dimension : std::span(fluid_.dimensions).subspan(1)) {
    add_subsidies(dimension, gains);
  }

  const Balance balance = find_balance(fluid_, rule_, aims);
  const EquityTable table = equity_table(fluid_, model_->graft, balance);
  std::vector<double> state = table.state_of_empty_list;
  for (Index cell = 0; cell < fluid_.cells; ++cell) table.add(cell, list[cell], state);
  const Vector equity = mean_over_kidneys(
      [&](Index cell, double index) { return table.gain_at(state, cell, index); });
  report_.add("beta", {}, aims.beta);
  add_outcome("balanced_", balance.allocation);
  add_mean("equity_index", equity);
  add_mean("dynamic_priority_index", aims.beta * gains + (1 - aims.beta) * equity);
}

}  // namespace

std::shared_ptr<const FluidModel> make_fluid_model(const Model& model, const Valuation& valuation) {
  return std::make_shared<FluidModel>(model, valuation);
}

EquityTable equity_table(const FluidModel& fluid, const GraftModel& graft, const BloodRule& rule,
                         const EquityAims& aims) {
  return equity_table(fluid, graft, find_balance(fluid, rule, aims));
}

Report fluid(const Model& model, const Valuation& valuation, const Policy& policy,
             const EquityAims& aims, const FluidPeriod& period) {
  constexpr std::size_t longest_years = 5000;
  if (period.warmup_months + period.months > 12 * longest_years) {
    throw UserError(
        fmt::format("the fluid model follows at most {} years, with the warm-up; lower 'years'",
                    longest_years));
  }
  FluidReport report(model, valuation, policy);
  const Vector first_list = report.add_trajectory(period);
  report.add_steady_state();
  report.add_limits();
  report.add_indices(aims, first_list, period.months);
  Report result = report.take();
  if (policy.parameters.contains("horizon_years"))
    result.note("the indices here do not follow the policy's 'horizon_years'");
  return result;
}

}  // namespace ktm::analysis
