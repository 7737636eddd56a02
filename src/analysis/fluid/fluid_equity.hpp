#pragma once

#include "analysis/fluid/fluid.hpp"
#include "analysis/fluid/fluid_model.hpp"

// The dynamic priority index (Zenios 1996, section 5.4).
namespace ktm::analysis {

// The steady state that the index steers by.
struct Balance {
  Matrix inequity;  // as for balanced_allocation
  Vector allocation;
  double usual_list_size = 0;  // as in EquityTable
};

Balance find_balance(const FluidModel& fluid, const BloodRule& rule, const EquityAims& aims);

// Equations 5.94 and 5.96, with the grafts as in the balance and the list as it is.
EquityTable equity_table(const FluidModel& fluid, const GraftModel& graft, const Balance& balance);

}  // namespace ktm::analysis
