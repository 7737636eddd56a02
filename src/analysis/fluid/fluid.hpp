#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <memory>
#include <optional>

#include "ktm/analysis/report.hpp"
#include "ktm/model/model.hpp"
#include "ktm/policy/policy.hpp"
#include "policy/fluid_indices.hpp"

// The fluid model of Zenios (1996), chapter 5, which docs/fluid-model.md describes. Each function
// throws a UserError for a model that it cannot describe.
namespace ktm::analysis {

// What the dynamic priority index aims for.
struct EquityAims {
  double beta = 0.5;                          // the weight of QALYs; inequity has the rest
  std::array<double, 4> weights{1, 1, 1, 1};  // of blood type, sex, race and age

  bool operator==(const EquityAims&) const = default;
};

struct FluidModel;
std::shared_ptr<const FluidModel> make_fluid_model(const Model& model, const Valuation& valuation);

EquityTable equity_table(const FluidModel& fluid, const GraftModel& graft, const BloodRule& rule,
                         const EquityAims& aims);

// The time that a trajectory covers.
struct FluidPeriod {
  std::size_t warmup_months = 0;
  std::optional<std::size_t> until_list_size;  // ends the warm-up early
  std::size_t months = 0;
};

// The policy gives the blood rule and the selection, whose shares must be settled.
Report fluid(const Model& model, const Valuation& valuation, const Policy& policy,
             const EquityAims& aims, const FluidPeriod& period);

}  // namespace ktm::analysis
