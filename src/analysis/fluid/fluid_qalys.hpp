#pragma once

#include <cstddef>
#include <optional>

#include "ktm/model/model.hpp"
#include "ktm/results/results.hpp"
#include "policy/fluid_indices.hpp"

namespace ktm::analysis {

inline constexpr std::size_t longest_horizon_months = 2400;

// The efficiency index (Zenios 1996, equations 5.43 and 5.47), over so many months or else a
// lifetime. It follows one patient through the model's own hazards (5.50), which is the limit of
// ever finer classes. Throws UserError for a model that it cannot describe.
QalyTable qaly_table(const Model& model, const Valuation& valuation,
                     std::optional<std::size_t> horizon_months);

}  // namespace ktm::analysis
