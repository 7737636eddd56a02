#pragma once

#include <optional>
#include <span>
#include <string>

#include "results/cost_effectiveness.hpp"

namespace ktm::cli {

// What was asked of a study's costs.
struct CostQuestion {
  CostBasis basis;
  std::string baseline;
  std::optional<double> threshold;  // what one QALY is worth
};

// Says which figures are weighed, then gives a table for each point and explains it.
std::string cost_effectiveness_text(const Results& results, const CostQuestion& question,
                                    std::size_t width);

std::string cost_effectiveness_csv(const Results& results, const CostQuestion& question);

}  // namespace ktm::cli
