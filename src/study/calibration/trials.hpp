#pragma once

#include "ktm/study/calibration.hpp"
#include "study/search/response_surface.hpp"

namespace ktm {

// What one set of values gave.
struct CalibrationTrial {
  Calibration::Values values;
  Position position;

  // By target, then replicate. A ratio's values have the ratio of the means as their mean.
  std::vector<std::vector<double>> figures;

  // By target: the mean less the target's value, and its standard error, both in tolerances. One
  // replicate has an error of 0.
  std::vector<double> misses;
  std::vector<double> errors;

  // The sum of the squared misses, which is infinite if a figure is undefined.
  double misfit() const;
};

// The change of a target between two trials on the same draws, in tolerances.
struct TargetChange {
  double mean = 0;
  double error = 0;
};

// Runs a calibration's scenario.
class CalibrationTrials {
 public:
  // Throws UserError for a name that the results will not have.
  CalibrationTrials(const Calibration& calibration, RunOptions options);

  Calibration::Values given() const;

  // Rounded as they will be written. A number that stays where it is in `from` keeps its value.
  Calibration::Values values_at(const Position& position, const CalibrationTrial& from) const;

  // Every trial is on the same draws, which are not those of the check.
  std::vector<CalibrationTrial> run(const std::vector<Calibration::Values>& values);
  CalibrationTrial check(const Calibration::Values& values);

  TargetChange change(const CalibrationTrial& from, const CalibrationTrial& to,
                      std::size_t target) const;

  std::size_t count() const { return count_; }
  std::size_t replicates() const { return given_.replicates; }

 private:
  std::vector<CalibrationTrial> run_on(std::uint64_t seed,
                                       const std::vector<Calibration::Values>& values);
  CalibrationTrial trial_of(const Calibration::Values& values, const Sample& sample) const;
  std::string label_of(const Calibration::Values& values) const;

  const Calibration* calibration_;
  RunOptions options_;
  Scenario given_;
  std::vector<MetricColumn> cells_;
  std::vector<Cost> figures_;
  std::vector<std::optional<Cost>> divisors_;
  std::size_t count_ = 0;
};

}  // namespace ktm
