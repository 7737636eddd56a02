#pragma once

#include <string>
#include <vector>

#include "analysis/survival/cox_validation.hpp"

// What `ktm fit` prints, for people and as CSV.
namespace ktm::cli {

struct CoxReport {
  analysis::CoxFit fit;
  analysis::Ties ties = analysis::Ties::efron;
  std::size_t rows = 0;
  std::size_t events = 0;
  double concordance = 0;
  std::vector<std::string> references;  // such as "race=white"
  std::vector<double> times;            // at which survival is shown
  std::optional<analysis::CoxValidation> validation;
};

std::string cox_text(const CoxReport& report, std::size_t width);
std::string coefficients_csv(const analysis::CoxFit& fit);
std::string statistics_csv(const CoxReport& report);
std::string baseline_csv(const analysis::CoxFit& fit);
std::string calibration_csv(const analysis::CoxValidation& validation);

struct NamedCurve {
  std::string group;
  analysis::KaplanMeier curve;
};

std::string curves_text(const std::vector<NamedCurve>& curves, const std::vector<double>& times,
                        const analysis::LogRank& test, std::size_t width);

// Without times, a row for every step.
std::string curves_csv(const std::vector<NamedCurve>& curves, const std::vector<double>& times);

}  // namespace ktm::cli
