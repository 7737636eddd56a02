#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/fluid/fluid_model.hpp"
#include "ktm/policy/policy.hpp"

namespace ktm::analysis {

// Kidneys that come at a fixed rate for some of the waiting classes, whose members all have the
// same chance.
struct Pool {
  double kidneys = 0;  // a year
  Vector members;      // by waiting class: 1 or 0
};

// Those of a policy's blood rule and selection, whose shares must be settled.
std::vector<Pool> pools_of(const FluidModel& fluid, const Policy& policy);

// The static allocation that the pools settle into.
struct SteadyAllocation {
  Vector transplants;
  bool is_settled = false;  // it is not, where a pool has almost exactly enough kidneys
};
SteadyAllocation steady_allocation(const FluidModel& fluid, const std::vector<Pool>& pools);

// The state of the fluid, month by month.
class Trajectory {
 public:
  // It starts with a list of this size, made up like the arrivals. The model must outlive it.
  Trajectory(const FluidModel& fluid, std::vector<Pool> pools, double list_size);

  // With new candidates at this multiple of the model's rate.
  void run_month(double arrival_ratio);
  void restart_totals();

  const Vector& state() const { return state_; }
  double list_size() const { return state_.tail(fluid_->waiting_classes()).sum(); }
  const Vector& person_years() const { return person_years_; }  // by class
  const Vector& transplants() const { return transplants_; }    // as an allocation

 private:
  // A pool within one month.
  struct Stock {
    double kidneys = 0;  // that are left
    double chance = 0;   // that its members had at its latest offers
  };

  // Both change the state, and return the change in the allocation.
  Vector transplant(Vector& state, std::vector<Stock>& stocks, double share) const;
  Vector undo_excess(Vector& state, std::vector<Stock>& stocks) const;

  const FluidModel* fluid_;
  std::vector<Pool> pools_;
  Vector state_;
  Vector person_years_;
  Vector transplants_;
};

}  // namespace ktm::analysis
