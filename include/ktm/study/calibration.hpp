#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "ktm/study/search.hpp"

// Fitting some of a model's numbers, so that a simulation meets published figures.
namespace ktm {

struct Target {
  std::string name;
  Figure figure;
  std::optional<Figure> per;  // divides it, mean by mean
  double value = 0;
  double tolerance = 0;  // a miss of this size counts as 1
};

struct Calibration {
  struct Number : Search::Range {
    int decimals = 0;                // of the values that are tried; below 0 for tens and so on
    std::vector<std::size_t> moves;  // the targets on which it may have an effect
  };
  using Values = Search::Values;  // by number

  std::vector<Number> numbers;
  std::vector<Target> targets;
  std::size_t rounds = 0;  // at most

  // The scenario with these values and one policy. Threads may call it at once. Throws UserError.
  std::function<Scenario(const Values&)> scenario_with;
};

struct Calibrated {
  struct Number {
    double value = 0;

    // How far it can move, with the others making up for it, before the targets move by their
    // tolerance and their noise. There is none if the targets do not determine the number.
    std::optional<double> leeway;
  };

  struct Reached {
    // "Within noise" is a miss that the luck of the replicates can explain.
    enum class Verdict : std::uint8_t { met, within_noise, missed };

    double before = 0;  // with the given values, on the fit's draws
    double fitted = 0;  // on the fit's draws
    Estimate checked;   // on the scenario's own draws, which the fit has not seen
    Verdict verdict = Verdict::missed;
  };

  std::vector<Number> numbers;
  std::vector<Reached> targets;
  std::size_t replicates = 0;  // of a trial
  std::size_t trials = 0;      // with the check
  std::vector<std::string> notes;

  Calibration::Values values() const;
};

std::string to_string(Calibrated::Reached::Verdict verdict);

// Finds names that the results will not have. Throws UserError.
void check_targets(const Calibration& calibration);

// `tell` gets a line after each round. The progress in `options` starts again with each batch of
// trials. Throws UserError.
Calibrated calibrate(const Calibration& calibration, const RunOptions& options = {},
                     const std::function<void(const std::string&)>& tell = {});

}  // namespace ktm
