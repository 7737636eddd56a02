#pragma once

#include "core/simd.hpp"
#include "ktm/engine/scenario.hpp"
#include "model/population.hpp"
#include "model/responses.hpp"
#include "model/states/activity.hpp"
#include "model/states/operations.hpp"
#include "model/states/survival_model.hpp"

namespace ktm {

// What all the worlds of one replicate and one model share.
struct Environment {
  const Model* model;
  const Population* population;
  const SurvivalModel* survival;
  const Activity* activity;
  const Operations* operations;
  const OfferOdds* offer_odds;
  Clock clock;
  Random random;
  const Simd* simd;
};

// A model with its expressions compiled. Threads share it. The model must outlast it.
class CompiledModel {
 public:
  // Throws UserError.
  explicit CompiledModel(const Model& model)
      : model_(&model),
        population_(model),
        survival_(model),
        activity_(model),
        operations_(model),
        offer_odds_(model) {}

  Environment environment(Clock clock, const Random& random, const Simd& simd) const {
    return {model_,       &population_, &survival_, &activity_, &operations_,
            &offer_odds_, clock,        random,     &simd};
  }

 private:
  const Model* model_;
  Population population_;
  SurvivalModel survival_;
  Activity activity_;
  Operations operations_;
  OfferOdds offer_odds_;
};

}  // namespace ktm
