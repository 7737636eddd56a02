#pragma once

#include <string>
#include <vector>

#include "engine/patient.hpp"
#include "model/variables.hpp"
#include "results/grouping.hpp"

namespace ktm {

// One of a model's further dimensions, compiled. What its expression reads decides whose it is.
class Dimension {
 public:
  enum class Of : std::uint8_t { candidate, donor, pair };

  // Throws UserError.
  Dimension(const Banding& banding, const Model& model);

  Of of() const { return of_; }
  FurtherDimension described() const;

  // These throw UserError for a value that is no number, and `band` for one below the first band.
  double value(const Inputs& inputs, std::vector<double>& scratch) const {
    return value_(inputs, scratch);
  }
  std::size_t band(const Inputs& inputs, std::vector<double>& scratch) const;

 private:
  Banding banding_;
  std::vector<std::string> labels_;  // of a category or a condition
  Predictor value_;
  Of of_ = Of::candidate;
};

// What a candidate's dimensions read: the patient as at the latest listing.
Inputs inputs_as_listed(const Patient& patient);

}  // namespace ktm
