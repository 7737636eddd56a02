#pragma once

#include <optional>

#include "expr/compile.hpp"
#include "ktm/policy/policy.hpp"

namespace ktm {

// Where a policy first reads a variable of each table of FluidIndices, if it does.
struct FluidReads {
  std::optional<Location> qalys;
  std::optional<Location> equity;
};
FluidReads fluid_reads(const Policy& policy);

// The smallest tables that read every input that real ones can. Their values mean nothing.
std::shared_ptr<const FluidIndices> stand_in_indices();

// Adds fluid.qaly_gain, fluid.waiting_qalys and fluid.equity_gain, from the policy's tables and
// the prognostic_index among the names.
void add_fluid_variables(const Policy& policy, expr::Graph& graph, expr::Names& names);

}  // namespace ktm
