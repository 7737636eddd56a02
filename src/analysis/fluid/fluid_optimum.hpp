#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "analysis/fluid/fluid_model.hpp"
#include "ktm/policy/policy.hpp"

// The best steady states of the fluid model (Zenios 1996, chapter 5).
namespace ktm::analysis {

struct QalyBound {
  double qalys = 0;       // a year
  double per_kidney = 0;  // what one more kidney a year adds
};

// The most that the two conservation laws allow (5.25). Nothing if they set no limit.
std::optional<QalyBound> qaly_bound(const FluidModel& fluid);

struct StaticOptimum {
  Vector allocation;
  std::array<double, donor_type_count> per_kidney{};  // what one more a year adds
  std::vector<double> subsidies;                      // by level, under equal access
};

// The static allocation with the most QALYs a year.
StaticOptimum best_optimum(const FluidModel& fluid, const BloodRule& rule);

// That with the highest beta × QALYs a year − (1 − beta) × x'Qx (5.85 to 5.88), where x'Qx is the
// sum of the squares of `inequity` × the number who wait in each cell. `revise` is shown a rough
// answer, and may change the entries of `inequity` and return true to be shown another.
Vector balanced_allocation(const FluidModel& fluid, const BloodRule& rule, double beta,
                           const Matrix& inequity,
                           const std::function<bool(const Vector&)>& revise);

// The one with the most QALYs, of those that give every level the same transplants for each new
// candidate. The subsidies are the prices of that constraint (5.51 to 5.54); the lowest is 0.
StaticOptimum equal_access_optimum(const FluidModel& fluid, const BloodRule& rule,
                                   const FluidDimension& dimension);

}  // namespace ktm::analysis
