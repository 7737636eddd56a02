#pragma once

#include "analysis/survival/cox.hpp"
#include "analysis/survival/kaplan_meier.hpp"

// The three checks of Zenios (1996), section 6.3.6, on rows that the fit has not seen.
namespace ktm::analysis {

struct IndexSpread {
  double mean = 0;
  double sd = 0;
};

struct Calibration {
  std::string group;  // "all", or a quartile of the index from "Q1", the lowest risk
  std::size_t rows = 0;
  SurvivalStep observed;
  double predicted = 0;  // the mean of the people's own survival
};

struct CoxValidation {
  std::size_t rows = 0;
  std::size_t events = 0;
  IndexSpread fitted;
  IndexSpread held_out;
  double slope = 0;  // of a Cox model with the index alone, which is 1 if the fit is right
  double slope_se = 0;
  double concordance = 0;
  std::vector<Calibration> calibration;  // by group, then time
};

// Equal indices stay in one quartile, so there may be fewer than four. Throws UserError.
CoxValidation validate(const CoxFit& fit, const Cohort& fitted, const Cohort& held_out, Ties ties,
                       std::span<const double> times, IntervalScale scale);

}  // namespace ktm::analysis
