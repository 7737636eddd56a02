#pragma once

#include "study/calibration/trials.hpp"

namespace ktm {

// A plane for each target: how many tolerances it moves over the whole range of each number. The
// search's quadratic would need too many trials of a slow model.
class Slopes {
 public:
  // The share of its range by which a number is moved to measure its slopes.
  static constexpr double nudge = 0.1;

  // Runs a trial for each set of numbers that move no target in common (Curtis, Powell and Reid
  // 1974). Throws UserError if a target becomes undefined.
  Slopes(const Calibration& calibration, const CalibrationTrial& centre, CalibrationTrials& trials);

  const Position& measured_at() const { return measured_at_; }

  // The misses that the planes through `from` have at a position.
  std::vector<double> misses_at(const Position& position, const CalibrationTrial& from) const;

  // Where the sum of the squared misses is least, between these corners.
  Position best(const CalibrationTrial& from, const Position& least, const Position& most) const;

  // Corrects the slopes by what a step did, as far as that stands out from the noise.
  void learn(const CalibrationTrial& from, const CalibrationTrial& to,
             const CalibrationTrials& trials);

  bool has_effect(std::size_t number) const;
  bool is_moved(std::size_t target) const;
  double steepness(std::size_t target) const;

  struct Freedom {
    std::optional<double> leeway;       // in ranges; none if the number is undetermined
    std::vector<std::size_t> partners;  // the numbers that make up for it
  };
  Freedom freedom_of(std::size_t number, const CalibrationTrial& at) const;

 private:
  using Table = std::vector<std::vector<double>>;  // by target, then number

  void forget_noise(std::size_t number);

  Position measured_at_;
  Table measured_;
  Table errors_;
  Table slopes_;  // with what has been learnt since
};

}  // namespace ktm
