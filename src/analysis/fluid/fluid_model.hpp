#pragma once

#include <array>
#include <string>
#include <vector>

#include "analysis/fluid/fluid_system.hpp"
#include "ktm/model/model.hpp"
#include "ktm/results/results.hpp"
#include "policy/fluid_indices.hpp"

namespace ktm::analysis {

// One way of dividing the cells into groups, such as by race.
struct FluidDimension {
  std::string name;
  std::vector<std::string> levels;  // those that have patients
  Matrix members;                   // by level, then cell: 1 or 0
};

// The classes of a model, and the flows between them (Zenios 1996, section 5.1).
//
// A cell is a sex, race, blood type and band of age, in the order of EquityTable. The classes with
// a graft come first: by cell, prognostic index, and phase of the baseline hazard. Those who wait
// follow: every cell's first listings, then every cell's relistings. An allocation gives the
// transplants a year by grade of kidney, then waiting class.
struct FluidModel {
  // Throws UserError for a model that it cannot describe.
  FluidModel(const Model& model, const Valuation& valuation);

  Index waiting_classes() const { return 2 * cells; }
  Index graft_classes() const { return cells * static_cast<Index>(indexes.size()) * phases; }
  Index classes() const { return graft_classes() + waiting_classes(); }
  Index graft_class(Index cell, std::size_t index, Index phase = 0) const {
    return (cell * static_cast<Index>(indexes.size()) + static_cast<Index>(index)) * phases + phase;
  }

  struct Stratum {
    std::size_t sex = 0;
    std::size_t race = 0;
    std::size_t blood_type = 0;
    std::size_t band = 0;
  };
  Stratum cell_of(Index waiting_class) const;

  // Sums by cell: of the waiting classes of a state, of its grafts, and of an allocation.
  Vector waiting_by_cell(const Vector& state) const;
  Vector grafts_by_cell(const Vector& state) const;
  Vector transplants_by_cell(const Vector& allocation) const;

  // The fixed point of a static allocation (5.17).
  Vector steady_state(const Vector& allocation) const;

  // The stays on the list that end in a year, by cell. Over a group that nobody grows out of, as
  // many begin.
  Vector stays_ended(const Vector& state, const Vector& allocation) const;

  std::size_t races = 0;
  AgeGrid ages;
  Index cells = 0;
  std::vector<double> indexes;  // the prognostic index of each class of graft
  Index phases = 0;
  Index grades = 0;                        // equally common, from the best donors to the worst
  std::vector<FluidDimension> dimensions;  // blood type, sex, race and age

  std::array<double, donor_type_count> kidneys{};  // a year
  // By class.
  Vector arrivals;
  Vector quality;
  Vector death_rate;
  Vector failure_rate;
  Vector exit_rate;  // by death, or by a failure without relisting

  FluidSystem system;
  SparseMatrix transplants;  // B: what each part of an allocation does to each class
  SparseMatrix relistings;   // the returns to each waiting class that each part leads to
};

}  // namespace ktm::analysis
