#pragma once

#include <cstddef>
#include <vector>

#include "ktm/model/model.hpp"
#include "policy/fluid_indices.hpp"

namespace ktm::analysis {

// The prognostic indexes that transplants have, when a kidney of some grade goes to anybody of a
// class: the P⁻(j) of Zenios (1996), section 5.1.
struct Prognoses {
  std::vector<double> indexes;  // rising; an index between two is shared between them
  std::size_t grades = 1;       // equally common, from the best donors to the worst

  // By sex, race, band of age, grade, and first listing or relisting: the share of each index.
  std::vector<Shares> shares;
};

// From a fixed sample of the model's people, so that any expression can be the index.
Prognoses sample_prognoses(const Model& model, const AgeGrid& ages);

}  // namespace ktm::analysis
