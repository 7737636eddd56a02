#pragma once

#include <optional>
#include <vector>

#include "model/traits.hpp"

namespace ktm {

// What comes with each transplant itself: its traits, such as the cold time, and its cost.
class Operations {
 public:
  // Throws UserError.
  explicit Operations(const Model& model);

  // Adds the traits to the inputs of a pair. The luck is the kidney's, whoever receives it.
  void draw_traits(const Random& random, std::int64_t kidney, Inputs& inputs,
                   std::vector<double>& scratch) const;

  // Nothing if every transplant costs the same. Throws UserError for a cost below 0.
  std::optional<double> cost(const Inputs& inputs, std::vector<double>& scratch) const;

 private:
  TraitSampler traits_;
  std::optional<Predictor> cost_;
  Location cost_where_;
};

}  // namespace ktm
