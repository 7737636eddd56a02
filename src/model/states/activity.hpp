#pragma once

#include <optional>
#include <vector>

#include "model/variables.hpp"

namespace ktm {

// How candidates go between active and inactive: a Markov chain of two states, whose rates may
// depend on the candidate as at listing. Its methods throw UserError for a value out of range.
class Activity {
 public:
  explicit Activity(const Model& model);

  bool is_modelled() const { return is_modelled_; }
  double chance_inactive(const Candidate& candidate, double years_listed,
                         std::vector<double>& scratch) const;

  // The yearly rate at which the candidate's present status ends.
  double switching_rate(const Candidate& candidate, std::vector<double>& scratch) const {
    return (candidate.active ? start_rate_ : end_rate_)(candidate, scratch);
  }

  // What the candidate's present status multiplies the hazard of death by.
  double death_ratio(const Candidate& candidate) const {
    return candidate.active ? 1 : inactive_death_ratio_;
  }
  bool affects_death() const { return inactive_death_ratio_ != 1; }

  static constexpr double fastest_rate = 365;

 private:
  // A number, or an expression in its place.
  class Value {
   public:
    Value(double number, const LinearPredictor& own, const Model& model, double most);
    double operator()(const Candidate& candidate, std::vector<double>& scratch) const;

   private:
    double number_;
    std::optional<Predictor> own_;
    double most_;
    expr::Source source_;
  };

  Activity(const Model& model, const Inactivity& given);

  bool is_modelled_;
  Value at_listing_;
  Value start_rate_;
  Value end_rate_;
  double inactive_death_ratio_;
};

}  // namespace ktm
