#include "study/calibration/diagnosis.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace ktm {
namespace {

using TargetVerdict = Calibrated::Reached::Verdict;

std::string listed(const std::vector<std::string>& names) {
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i)
    text += (i == 0 ? "" : i + 1 == names.size() ? " and " : ", ") + in_quotes(names[i]);
  return text;
}

// The half-width of a target's 95% interval, in tolerances.
double noise_of(const CalibrationTrial& trial, std::size_t target) {
  const std::size_t replicates = trial.figures[target].size();
  return replicates > 1 ? standard_errors_for(1, replicates, 0.95) * trial.errors[target] : 0;
}

TargetVerdict verdict_on(const CalibrationEnds& ends, std::size_t target) {
  const double miss = std::abs(ends.checked.misses[target]);
  if (miss <= 1) return TargetVerdict::met;
  // Both the fit and the check have their luck. A target that the fit itself missed has no excuse.
  const bool was_fitted = std::abs(ends.fitted.misses[target]) <= 1 + noise_of(ends.fitted, target);
  return was_fitted && miss <= 1 + std::numbers::sqrt2 * noise_of(ends.checked, target)
             ? TargetVerdict::within_noise
             : TargetVerdict::missed;
}

class Diagnosis {
 public:
  Diagnosis(const Calibration& calibration, const CalibrationTrial& fitted, const Slopes& slopes)
      : calibration_(&calibration), fitted_(&fitted), slopes_(&slopes) {}

  // Each cause is told from the planes: by what they would reach within the ranges and beyond.
  void explain_misses(std::vector<std::string>& notes) const {
    const std::vector<double> within = slopes_->misses_at(best_within(0), *fitted_);
    const Position unbounded = best_within(100);
    const std::vector<double> beyond = slopes_->misses_at(unbounded, *fitted_);
    std::vector<std::string> unmoved;
    std::vector<std::string> unfinished;
    std::vector<std::string> out_of_range;
    bool has_conflict = false;
    for (std::size_t i = 0; i < within.size(); ++i) {
      if (!is_miss(fitted_->misses, i)) continue;
      const std::string& name = calibration_->targets[i].name;
      if (!slopes_->is_moved(i)) {
        unmoved.push_back(name);
      } else if (!is_miss(within, i)) {
        unfinished.push_back(name);
      } else if (is_miss(beyond, i) && pulling(beyond).size() > 1) {
        has_conflict = true;
      } else {
        (ends_reached(unbounded).empty() ? unfinished : out_of_range).push_back(name);
      }
    }
    const auto add = [&](const std::vector<std::string>& names, std::string_view pattern) {
      if (!names.empty()) notes.push_back(fmt::format(fmt::runtime(pattern), listed(names)));
    };
    add(unmoved,
        "no varied number moves {} by more than the noise; vary one that does, or add replicates");
    add(has_conflict ? pulling(beyond) : std::vector<std::string>(),
        "the targets {} conflict: no values meet them all, and these are a compromise; check the "
        "figures, vary another number, or widen a tolerance");
    add(out_of_range, "the ranges keep {} out of reach");
    add(unfinished,
        "the fit ended before it reached {}; calibrate again from these values, with more rounds "
        "or replicates, or with narrower ranges");
    for (const std::size_t i : ends_reached(unbounded)) {
      const Calibration::Number& number = calibration_->numbers[i];
      notes.push_back(fmt::format("{} stopped at its '{}' of {}, and the targets ask for {}",
                                  in_quotes(number.key), unbounded[i] < 0 ? "min" : "max",
                                  fitted_->values[i], unbounded[i] < 0 ? "less" : "more"));
    }
  }

  std::string why_undetermined(std::size_t number, const Slopes::Freedom& freedom) const {
    std::vector<std::string> partners;
    for (const std::size_t i : freedom.partners) partners.push_back(calibration_->numbers[i].key);
    std::string cause =
        "half of its range moves them by less than their tolerance and noise; add "
        "a target that it moves, or fix it";
    if (!slopes_->has_effect(number)) {
      cause =
          "near this value it moves none by more than the noise; add a target that it moves, "
          "add replicates, or fix it";
    } else if (!partners.empty()) {
      cause = fmt::format(
          "{} can make up for a change in it; add a target that tells them apart, "
          "or fix one of them",
          listed(partners));
    }
    return fmt::format("the targets leave {} undetermined: {}",
                       in_quotes(calibration_->numbers[number].key), cause);
  }

 private:
  Position best_within(double margin) const {
    const std::size_t size = fitted_->position.size();
    return slopes_->best(*fitted_, Position(size, -margin), Position(size, 1 + margin));
  }

  bool is_miss(const std::vector<double>& misses, std::size_t target) const {
    return std::abs(misses[target]) > 1 + noise_of(*fitted_, target);
  }

  // At a compromise, the targets that are off are those that pull against each other. A tight one
  // pulls hard while it is only a little off, so each miss is weighed by its slopes.
  std::vector<std::string> pulling(const std::vector<double>& misses) const {
    std::vector<double> pulls;
    for (std::size_t i = 0; i < misses.size(); ++i)
      pulls.push_back(slopes_->is_moved(i) ? std::abs(misses[i]) * slopes_->steepness(i) : 0);
    std::vector<std::string> names;
    for (std::size_t i = 0; i < misses.size(); ++i) {
      if (pulls[i] > 0.2 * std::ranges::max(pulls) || (pulls[i] > 0 && is_miss(misses, i)))
        names.push_back(calibration_->targets[i].name);
    }
    return names;
  }

  std::vector<std::size_t> ends_reached(const Position& unbounded) const {
    std::vector<std::size_t> numbers;
    for (std::size_t i = 0; i < unbounded.size(); ++i) {
      const double place = fitted_->position[i];
      if ((place == 0 && unbounded[i] < 0) || (place == 1 && unbounded[i] > 1))
        numbers.push_back(i);
    }
    return numbers;
  }

  const Calibration* calibration_;
  const CalibrationTrial* fitted_;
  const Slopes* slopes_;
};

}  // namespace

Calibrated diagnose(const Calibration& calibration, const CalibrationEnds& ends,
                    const Slopes& slopes) {
  Calibrated result{.replicates = ends.checked.figures.front().size()};
  std::vector<std::string> only_fitted;
  for (std::size_t i = 0; i < calibration.targets.size(); ++i) {
    result.targets.push_back({estimate(ends.given.figures[i]).mean,
                              estimate(ends.fitted.figures[i]).mean,
                              estimate(ends.checked.figures[i]), verdict_on(ends, i)});
    if (result.targets.back().verdict == TargetVerdict::missed &&
        std::abs(ends.fitted.misses[i]) <= 1 + noise_of(ends.fitted, i))
      only_fitted.push_back(calibration.targets[i].name);
  }
  const Diagnosis diagnosis(calibration, ends.fitted, slopes);
  diagnosis.explain_misses(result.notes);
  if (!only_fitted.empty()) {
    result.notes.push_back(
        fmt::format("the fit came near {} on its own draws, and not on fresh ones; add replicates",
                    listed(only_fitted)));
  }
  for (std::size_t i = 0; i < calibration.numbers.size(); ++i) {
    const Slopes::Freedom freedom = slopes.freedom_of(i, ends.fitted);
    Calibrated::Number& number = result.numbers.emplace_back();
    number.value = ends.fitted.values[i];
    if (freedom.leeway) {
      number.leeway =
          *freedom.leeway * (calibration.numbers[i].most - calibration.numbers[i].least);
    } else {
      result.notes.push_back(diagnosis.why_undetermined(i, freedom));
    }
  }
  if (result.replicates < 2) {
    result.notes.emplace_back(
        "one replicate cannot tell an effect or a miss from noise; give 2 or more for that");
  }
  return result;
}

}  // namespace ktm
