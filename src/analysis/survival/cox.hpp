#pragma once

#include "analysis/survival/cohort.hpp"

// Cox's (1972) proportional hazards model.
namespace ktm::analysis {

inline constexpr std::size_t most_terms = 500;

// How events at one time share their risk set.
enum class Ties : std::uint8_t { efron, breslow };

struct BaselineStep {
  double time = 0;
  std::size_t at_risk = 0;
  std::size_t events = 0;
  double cumulative_hazard = 0;
};

struct CoxFit {
  std::vector<Term> terms;
  std::vector<double> coefficients;
  std::vector<double> standard_errors;
  double null_log_likelihood = 0;
  double log_likelihood = 0;
  int steps = 0;

  // At each time with an event, for a person with the cohort's mean index.
  std::vector<BaselineStep> baseline;
  double baseline_index = 0;
  double last_time = 0;  // of any follow-up

  // The baseline's, which is NaN after the last follow-up.
  double cumulative_hazard(double time) const;
};

// Maximises the partial likelihood by Newton's method. Throws UserError, with the terms at fault,
// when there are no events, when terms are collinear, or when a coefficient has no finite value.
CoxFit fit_cox(const Cohort& cohort, Ties ties);

}  // namespace ktm::analysis
