#pragma once

#include <vector>

#include "ktm/model/model.hpp"

namespace ktm {

// The people who are on the list at the start, where they are unlike new listings.
struct InitialMix {
  // The model in which they are the ones who arrive.
  Model laid_over(Model model) const {
    model.candidates = candidates;
    model.centres = centres;
    model.initial_mix = nullptr;
    return model;
  }

  CandidateStream candidates;
  std::vector<Site> centres;  // the model's own, with other shares and values
  bool has_own_ages = false;  // which are those at the start, and not at listing
};

}  // namespace ktm
