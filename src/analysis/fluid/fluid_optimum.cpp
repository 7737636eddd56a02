#include "analysis/fluid/fluid_optimum.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "numerics/linear_program.hpp"

namespace ktm::analysis {
namespace {

using Terms = std::vector<LinearProgram::Term>;
constexpr double unlimited = LinearProgram::unlimited;

// The programs are set for this many new candidates a year, which suits the solver's tolerances.
double scale_of(const FluidModel& fluid) { return 1000 / fluid.arrivals.sum(); }

// The variables are the allocation, then the waiting classes. The grafts follow from those.
class SteadyStateProgram {
 public:
  SteadyStateProgram(const FluidModel& fluid, const BloodRule& rule, double beta)
      : fluid_(&fluid), scale_(scale_of(fluid)), parts_(fluid.transplants.cols()) {
    const Vector gains = fluid.transplants.transpose() * fluid.system.lifetime_value(fluid.quality);
    for (const double gain : gains) program_.add_variable(beta * gain);
    for (Index k = 0; k < fluid.waiting_classes(); ++k) program_.add_variable(0);
    balance_waiting_classes();
    for (Index grade = 0; grade < fluid.grades; ++grade) share_out_kidneys(rule, grade);
  }

  void penalise(const Matrix& inequity, double weight) {
    for (Index row = 0; row < inequity.rows(); ++row) {
      program_.subtract_square(root_terms(inequity, row), weight);
    }
  }

  void change_penalty(const Matrix& inequity) {
    for (Index row = 0; row < inequity.rows(); ++row) {
      program_.change_square(row, root_terms(inequity, row));
    }
  }

  void equalise_access(const FluidDimension& dimension) {
    const Vector arrivals = dimension.members * fluid_->waiting_by_cell(fluid_->arrivals);
    const std::size_t access = program_.add_variable(0);
    for (Index level = 0; level < arrivals.size(); ++level) {
      Terms terms{{access, -scale_ * arrivals[level]}};
      for (Index part = 0; part < parts_; ++part) {
        terms.push_back(
            {static_cast<std::size_t>(part), dimension.members(level, part % fluid_->cells)});
      }
      access_rows_.push_back(
          arrivals[level] > 0 ? std::optional(program_.add_constraint(terms, 0, 0)) : std::nullopt);
    }
  }

  StaticOptimum solve(double tolerance = 1e-6) {
    if (!program_.solve(tolerance))
      throw std::logic_error("the steady state's program has no bound");
    StaticOptimum optimum{Vector(parts_)};
    for (Index part = 0; part < parts_; ++part) {
      optimum.allocation[part] = std::max(program_.value(part), 0.0) / scale_;
    }
    for (std::size_t i = 0; i < supply_rows_.size(); ++i) {
      optimum.per_kidney[i % donor_type_count] +=
          program_.price(supply_rows_[i]) / static_cast<double>(fluid_->grades);
    }
    for (const auto row : access_rows_)
      optimum.subsidies.push_back(row ? -program_.price(*row) : 0);
    return optimum;
  }

 private:
  std::size_t waiting_variable(Index waiting_class) const {
    return static_cast<std::size_t>(parts_ + waiting_class);
  }

  // The QALYs grow with the scale, and so the square of the list must be divided by it.
  Terms root_terms(const Matrix& inequity, Index row) const {
    Terms terms;
    for (Index k = 0; k < fluid_->waiting_classes(); ++k) {
      terms.push_back({waiting_variable(k), inequity(row, k % fluid_->cells) / std::sqrt(scale_)});
    }
    return terms;
  }

  // Deaths, ageing and transplants take out what arrivals and relistings bring.
  void balance_waiting_classes() {
    const Index first = fluid_->graft_classes();
    std::vector<Terms> rows(fluid_->waiting_classes());
    for (Index k = 0; k < fluid_->waiting_classes(); ++k) {
      for (SparseMatrix::InnerIterator entry(fluid_->system.matrix(), first + k); entry; ++entry) {
        rows[entry.row() - first].push_back({waiting_variable(k), entry.value()});
      }
    }
    for (Index part = 0; part < parts_; ++part) {
      const auto variable = static_cast<std::size_t>(part);
      const Index own = part % fluid_->waiting_classes();
      rows[own].push_back({variable, 1 - fluid_->relistings.coeff(own, part)});
      for (SparseMatrix::InnerIterator entry(fluid_->relistings, part); entry; ++entry) {
        constexpr double negligible = 1e-9;
        if (entry.row() == own || entry.value() < negligible) continue;
        rows[entry.row()].push_back({variable, -entry.value()});
      }
    }
    for (Index k = 0; k < fluid_->waiting_classes(); ++k) {
      const double arrivals = scale_ * fluid_->arrivals[first + k];
      program_.add_constraint(rows[k], arrivals, arrivals);
    }
  }

  // Equation 5.86, with a variable for each pair of blood types that the rule permits.
  void share_out_kidneys(const BloodRule& rule, Index grade) {
    std::array<Terms, blood_type_count> received;
    for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
      Terms given;
      for (std::size_t type = 0; type < blood_type_count; ++type) {
        if (!rule[donor][type]) continue;
        given.push_back({program_.add_variable(0), 1});
        received[type].push_back({given.back().variable, -1});
      }
      const double kidneys = scale_ * fluid_->kidneys[donor] / static_cast<double>(fluid_->grades);
      supply_rows_.push_back(program_.add_constraint(given, -unlimited, kidneys));
    }
    for (Index k = 0; k < fluid_->waiting_classes(); ++k) {
      received[fluid_->cell_of(k).blood_type].push_back(
          {static_cast<std::size_t>(grade * fluid_->waiting_classes() + k), 1});
    }
    for (const Terms& terms : received) program_.add_constraint(terms, 0, 0);
  }

  const FluidModel* fluid_;
  double scale_;
  Index parts_;
  LinearProgram program_;
  std::vector<std::size_t> supply_rows_;  // by grade, then donor type
  std::vector<std::optional<std::size_t>> access_rows_;
};

}  // namespace

// The thesis has the grafts that end equal to the kidneys. A policy may leave some unused, so here
// they are at most as many.
std::optional<QalyBound> qaly_bound(const FluidModel& fluid) {
  const double scale = scale_of(fluid);
  const Vector reached = fluid.waiting_by_cell(fluid.system.fixed_point(fluid.arrivals));
  LinearProgram program;
  std::vector<double> qualities;
  Terms exits;
  Terms grafts_ended;
  for (Index k = 0; k < fluid.classes(); ++k) {
    const bool has_graft = k < fluid.graft_classes();
    const Index cell = has_graft ? k / (fluid.graft_classes() / fluid.cells)
                                 : (k - fluid.graft_classes()) % fluid.cells;
    if (reached[cell] == 0) continue;
    const std::size_t variable = program.add_variable(fluid.quality[k]);
    qualities.push_back(fluid.quality[k]);
    exits.push_back({variable, fluid.exit_rate[k]});
    if (has_graft) grafts_ended.push_back({variable, fluid.death_rate[k] + fluid.failure_rate[k]});
  }
  const double arrivals = scale * fluid.arrivals.sum();
  const double kidneys = scale * std::accumulate(fluid.kidneys.begin(), fluid.kidneys.end(), 0.0);
  program.add_constraint(exits, arrivals, arrivals);
  const std::size_t supply = program.add_constraint(grafts_ended, -unlimited, kidneys);
  if (!program.solve()) return std::nullopt;
  QalyBound bound{0, program.price(supply)};
  for (std::size_t i = 0; i < qualities.size(); ++i) {
    bound.qalys += qualities[i] * program.value(i) / scale;
  }
  return bound;
}

StaticOptimum best_optimum(const FluidModel& fluid, const BloodRule& rule) {
  return SteadyStateProgram(fluid, rule, 1).solve();
}

Vector balanced_allocation(const FluidModel& fluid, const BloodRule& rule, double beta,
                           const Matrix& inequity,
                           const std::function<bool(const Vector&)>& revise) {
  constexpr double roughly = 0.1;
  // Under large weights or long waits, the whole objective shrinks to suit the solver.
  const Vector untreated = fluid.waiting_by_cell(fluid.system.fixed_point(fluid.arrivals));
  const double largest_root =
      (inequity.cwiseAbs() * untreated).lpNorm<Eigen::Infinity>() * std::sqrt(scale_of(fluid));
  const double shrink = beta < 1 ? std::max(largest_root / 1000, 1.0) : 1;
  SteadyStateProgram program(fluid, rule, beta / (shrink * shrink));
  if (beta < 1) program.penalise(inequity / shrink, 1 - beta);
  while (revise(program.solve(roughly).allocation)) {
    if (beta < 1) program.change_penalty(inequity / shrink);
  }
  return program.solve().allocation;
}

StaticOptimum equal_access_optimum(const FluidModel& fluid, const BloodRule& rule,
                                   const FluidDimension& dimension) {
  SteadyStateProgram program(fluid, rule, 1);
  program.equalise_access(dimension);
  StaticOptimum optimum = program.solve();
  const double lowest = std::ranges::min(optimum.subsidies);
  for (double& subsidy : optimum.subsidies) subsidy -= lowest;
  return optimum;
}

}  // namespace ktm::analysis
