#include "analysis/fluid/fluid_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>

#include "analysis/fluid/fluid_prognoses.hpp"
#include "analysis/groups.hpp"
#include "analysis/scope.hpp"
#include "model/states/hazard.hpp"
#include "numerics/numerics.hpp"

namespace ktm::analysis {
namespace {

using Entries = std::vector<Eigen::Triplet<double, Index>>;

constexpr Index most_cells = 1400;
constexpr double open_age_group = 80;
constexpr double fastest_rate = 100;  // a year; a trajectory's work grows with it

double mean_rate(const HazardSteps& steps, double from_years, double years) {
  const Hazard hazard(steps);
  return (hazard.cumulative((from_years + years) * months_per_year) -
          hazard.cumulative(from_years * months_per_year)) /
         years;
}

// From the youngest candidate to where the death rates stop changing.
AgeGrid age_grid(const Model& model) {
  constexpr double band_years = 5;
  constexpr double highest_band = 100;
  double youngest = highest_band;
  for (const auto& bands : model.candidates.demography.age.values()) {
    for (const AgeBand& band : bands) youngest = std::min(youngest, band.from);
  }
  double oldest = std::max(open_age_group, youngest);
  for (const auto* table : {&model.waitlist_death_rate, &model.graft.death_rate}) {
    for (const HazardSteps& steps : table->values()) {
      for (const HazardStep& step : steps) oldest = std::max(oldest, step.from_years);
    }
  }
  const double first = std::floor(youngest / band_years);
  const double last = std::ceil(std::min(oldest, highest_band) / band_years);
  return {first * band_years, band_years, static_cast<std::size_t>(last - first) + 1};
}

double share_in_band(const std::vector<AgeBand>& given, const AgeGrid& ages, std::size_t band) {
  const double from = ages.from(band);
  const double to = band + 1 < ages.bands ? ages.from(band + 1) : forever;
  double share = 0;
  for (const AgeBand& part : given) {
    if (part.to > part.from) {
      const double overlap = std::min(to, part.to) - std::max(from, part.from);
      share += part.share * std::max(overlap, 0.0) / (part.to - part.from);
    } else if (ages.band_of(part.from) == band) {
      share += part.share;
    }
  }
  return share;
}

// The open band takes the last rate, so that it has a way out whenever the table has.
double rate_in_band(const HazardSteps& steps, const AgeGrid& ages, std::size_t band) {
  const double mean = mean_rate(steps, ages.from(band), ages.band_years);
  const bool is_last = band + 1 == ages.bands && !steps.empty();
  const double rate = is_last && mean == 0 ? steps.back().rate_per_year : mean;
  if (rate > fastest_rate) {
    throw UserError(fmt::format("a death rate of {:.4g} a year is above the limit of {}; lower it",
                                rate, fastest_rate));
  }
  return rate;
}

struct Phase {
  double years = 0;
  double rate = 0;
};

// The steps of the baseline hazard, or its means over set times if they are many or short.
std::vector<Phase> phases_of(const HazardSteps& baseline) {
  const std::vector<double> usual{0, 0.25, 1, 3, 5, 10};
  std::vector<double> starts{0};
  for (std::size_t i = 1; i < baseline.size(); ++i) {
    starts.push_back(std::max(baseline[i].from_years, starts.back() + 1 / months_per_year));
  }
  if (starts.size() > usual.size()) starts = usual;
  std::vector<Phase> phases;
  for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
    const double years = starts[i + 1] - starts[i];
    phases.push_back({years, mean_rate(baseline, starts[i], years)});
  }
  const double mean = mean_rate(baseline, starts.back(), 10);
  phases.push_back({forever, mean > 0 || baseline.empty() ? mean : baseline.back().rate_per_year});
  return phases;
}

// Under this rate of moving on, a phase is passed as often as one of a fixed length, and takes as
// long on average.
double passing_rate(const Phase& phase, double ending_rate) {
  return ending_rate > 0 ? ending_rate / std::expm1(ending_rate * phase.years) : 1 / phase.years;
}

void add_waiting(const Model& model, Index cell, FluidModel& fluid,
                 std::vector<FluidSystem::Flow>& flows) {
  const FluidModel::Stratum of = fluid.cell_of(cell);
  const Demography& people = model.candidates.demography;
  const Index first = fluid.graft_classes() + cell;
  fluid.arrivals[first] = model.candidates.per_year * people.sex[of.sex] *
                          people.race(of.sex, of.race)[of.race] *
                          people.blood_type(of.sex, of.race)[of.blood_type] *
                          share_in_band(people.age(of.sex, of.race), fluid.ages, of.band);
  for (const Index own : {first, first + fluid.cells}) {
    fluid.death_rate[own] =
        rate_in_band(model.waitlist_death_rate(of.sex, of.race), fluid.ages, of.band);
    if (of.band + 1 < fluid.ages.bands) flows.push_back({own, own + 1, 1 / fluid.ages.band_years});
  }
}

void add_grafts(const Model& model, const std::vector<Phase>& phases, Index cell, FluidModel& fluid,
                std::vector<FluidSystem::Flow>& flows) {
  const FluidModel::Stratum of = fluid.cell_of(cell);
  const double dying = rate_in_band(model.graft.death_rate(of.sex, of.race), fluid.ages, of.band);
  const Index relisted = fluid.graft_classes() + fluid.cells + cell;
  for (std::size_t index = 0; index < fluid.indexes.size(); ++index) {
    const double ratio =
        std::exp(std::min(fluid.indexes[index] - model.graft.baseline_index, 99.0));
    for (Index phase = 0; phase < fluid.phases; ++phase) {
      const Index own = fluid.graft_class(cell, index, phase);
      const double failing = std::min(ratio * phases[phase].rate, fastest_rate);
      fluid.death_rate[own] = dying;
      fluid.failure_rate[own] = failing;
      flows.push_back({own, relisted, model.graft.relist * failing});
      if (phase + 1 < fluid.phases) {
        flows.push_back({own, own + 1, passing_rate(phases[phase], dying + failing)});
      }
      if (of.band + 1 < fluid.ages.bands) {
        flows.push_back(
            {own, fluid.graft_class(cell + 1, index, phase), 1 / fluid.ages.band_years});
      }
    }
  }
}

SparseMatrix transplant_matrix(const FluidModel& fluid, const Prognoses& prognoses) {
  Entries entries;
  for (Index part = 0; part < fluid.grades * fluid.waiting_classes(); ++part) {
    const Index waiting = part % fluid.waiting_classes();
    const FluidModel::Stratum of = fluid.cell_of(waiting);
    const std::size_t kind = (of.sex * fluid.races + of.race) * fluid.ages.bands + of.band;
    const Shares& shares = prognoses.shares[kind * 2 * prognoses.grades + part / fluid.cells];
    entries.emplace_back(fluid.graft_classes() + waiting, part, -1);
    for (std::size_t index = 0; index < shares.size(); ++index) {
      if (shares[index] == 0) continue;
      entries.emplace_back(fluid.graft_class(waiting % fluid.cells, index), part, shares[index]);
    }
  }
  SparseMatrix matrix(fluid.classes(), fluid.grades * fluid.waiting_classes());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

// Those who return keep their sex, race and blood type, so one solution serves all of them at once.
SparseMatrix relisting_matrix(const FluidModel& fluid, double relist) {
  const auto bands = static_cast<Index>(fluid.ages.bands);
  Entries entries;
  for (Index block = 0; block < 2 * fluid.grades; ++block) {
    for (Index band = 0; band < bands; ++band) {
      Vector allocation = Vector::Zero(fluid.transplants.cols());
      for (Index cell = band; cell < fluid.cells; cell += bands) {
        allocation[block * fluid.cells + cell] = 1;
      }
      const Vector state = fluid.system.fixed_point(fluid.transplants * allocation);
      const Vector failures = fluid.grafts_by_cell(state.cwiseProduct(fluid.failure_rate));
      for (Index cell = 0; cell < fluid.cells; ++cell) {
        if (relist * failures[cell] == 0) continue;
        entries.emplace_back(fluid.cells + cell, block * fluid.cells + cell / bands * bands + band,
                             relist * failures[cell]);
      }
    }
  }
  SparseMatrix matrix(fluid.waiting_classes(), fluid.transplants.cols());
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

std::vector<FluidDimension> dimensions_of(const FluidModel& fluid, const Labels& labels) {
  const Vector reached = fluid.waiting_by_cell(fluid.system.fixed_point(fluid.arrivals));
  const auto dimension =
      [&](const std::string& name, const std::vector<std::string>& levels,
          const std::function<std::size_t(const FluidModel::Stratum&)>& level_of) {
        FluidDimension result{name, {}, Matrix(0, fluid.cells)};
        for (std::size_t level = 0; level < levels.size(); ++level) {
          Vector members(fluid.cells);
          for (Index cell = 0; cell < fluid.cells; ++cell) {
            members[cell] = level_of(fluid.cell_of(cell)) == level ? 1 : 0;
          }
          if (members.dot(reached) == 0) continue;
          result.levels.push_back(levels[level]);
          result.members.conservativeResize(result.members.rows() + 1, Eigen::NoChange);
          result.members.row(result.members.rows() - 1) = members;
        }
        return result;
      };
  std::vector<std::string> decades;
  for (int from = 0; from < open_age_group; from += 10) {
    decades.push_back(fmt::format("{}-{}", from, from + 9));
  }
  decades.push_back(fmt::format("{}+", open_age_group));
  const AgeGrid by_decade{0, 10, decades.size()};
  return {dimension("blood_type", blood_type_labels(), &FluidModel::Stratum::blood_type),
          dimension("sex", labels.sexes, &FluidModel::Stratum::sex),
          dimension("race", labels.races, &FluidModel::Stratum::race),
          dimension("age", decades, [&](const FluidModel::Stratum& cell) {
            return by_decade.band_of(fluid.ages.from(cell.band));
          })};
}

}  // namespace

FluidModel::FluidModel(const Model& model, const Valuation& valuation)
    : races(model.labels.races.size()), ages(age_grid(model)) {
  const Rates rates = rates_of(model);
  require_candidates(rates);
  require_hazards_by_age(model);
  require_finite_lives(model);
  kidneys = kidneys_by_donor_type(rates);
  cells = static_cast<Index>(model.labels.sexes.size() * races * blood_type_count * ages.bands);
  if (cells > most_cells) {
    throw UserError(fmt::format(
        "the fluid model would have {} combinations of sex, race, blood type and five years of "
        "age, and its limit is {}; use fewer groups",
        cells, most_cells));
  }

  const Prognoses prognoses = sample_prognoses(model, ages);
  const std::vector<Phase> baseline = phases_of(model.graft.baseline);
  indexes = prognoses.indexes;
  grades = static_cast<Index>(prognoses.grades);
  phases = static_cast<Index>(baseline.size());

  arrivals = death_rate = failure_rate = Vector::Zero(classes());
  quality = Vector::Constant(classes(), valuation.graft_quality);
  quality.tail(waiting_classes()).setConstant(valuation.waitlist_quality);
  std::vector<FluidSystem::Flow> flows;
  for (Index cell = 0; cell < cells; ++cell) {
    add_waiting(model, cell, *this, flows);
    add_grafts(model, baseline, cell, *this, flows);
  }
  exit_rate = death_rate + (1 - model.graft.relist) * failure_rate;
  system = FluidSystem(exit_rate, flows);
  transplants = transplant_matrix(*this, prognoses);
  relistings = relisting_matrix(*this, model.graft.relist);
  dimensions = dimensions_of(*this, model.labels);
}

FluidModel::Stratum FluidModel::cell_of(Index waiting_class) const {
  const auto cell = static_cast<std::size_t>(waiting_class % cells);
  const std::size_t stratum = cell / ages.bands / blood_type_count;
  return {stratum / races, stratum % races, cell / ages.bands % blood_type_count,
          cell % ages.bands};
}

Vector FluidModel::waiting_by_cell(const Vector& state) const {
  return state.segment(graft_classes(), cells) + state.tail(cells);
}

Vector FluidModel::grafts_by_cell(const Vector& state) const {
  return Eigen::Map<const Matrix>(state.data(), graft_classes() / cells, cells).colwise().sum();
}

Vector FluidModel::transplants_by_cell(const Vector& allocation) const {
  return Eigen::Map<const Matrix>(allocation.data(), cells, 2 * grades).rowwise().sum();
}

// Rounding can leave an emptied class just below 0.
Vector FluidModel::steady_state(const Vector& allocation) const {
  return system.fixed_point(arrivals + transplants * allocation).cwiseMax(0);
}

Vector FluidModel::stays_ended(const Vector& state, const Vector& allocation) const {
  return waiting_by_cell(state.cwiseProduct(death_rate)) + transplants_by_cell(allocation);
}

}  // namespace ktm::analysis
