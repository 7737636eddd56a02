#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "ktm/model/model.hpp"

namespace ktm {

// An expression that the model works out while it runs, for people who have already been drawn.
struct ModelPredictor {
  enum class Decides : std::uint8_t {
    graft_failure,
    death,
    removal,
    activity,
    later_life,
    offers,
    operation,
    groups
  };

  std::string key;  // in the model's file
  Decides decides;
  LinearPredictor predictor;
  std::string
      effect;  // on the list, in words, if the queueing formulas must say that they ignore it
};

// All that the model has. Whatever must know of every such expression goes through this list.
std::vector<ModelPredictor> predictors_of(const Model& model);

}  // namespace ktm
