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

// The half-width of a target's 95% interval, in tolerances. The fit and the check each tell of it.
double noise_of(const CalibrationEnds& ends, std::size_t target) {
  const std::size_t degrees_of_freedom = 2 * (ends.fitted.figures[target].size() - 1);
  if (degrees_of_freedom == 0) return 0;
  return standard_errors_for(1, degrees_of_freedom + 1, 0.95) *
         std::hypot(ends.fitted.errors[target], ends.checked.errors[target]) / std::numbers::sqrt2;
}

bool is_near(double miss, const CalibrationEnds& ends, std::size_t target) {
  return std::abs(miss) <= 1 + noise_of(ends, target);
}

TargetVerdict verdict_on(const CalibrationEnds& ends, std::size_t target) {
  const double miss = std::abs(ends.checked.misses[target]);
  if (miss <= 1) return TargetVerdict::met;
  // Both the fit and the check have their luck. A target that the fit itself missed has no excuse.
  return is_near(ends.fitted.misses[target], ends, target) &&
                 miss <= 1 + std::numbers::sqrt2 * noise_of(ends, target)
             ? TargetVerdict::within_noise
             : TargetVerdict::missed;
}

class Diagnosis {
 public:
  Diagnosis(const Calibration& calibration, const CalibrationEnds& ends, const Slopes& slopes)
      : calibration_(&calibration), ends_(&ends), slopes_(&slopes) {}

  // Each cause is told from the planes: by what they would reach within the ranges and beyond.
  void explain_misses(std::vector<std::string>& notes) const {
    const std::vector<double> within = slopes_->misses_at(best_within(0), ends_->fitted);
    const Position unbounded = best_within(100);
    const std::vector<double> beyond = slopes_->misses_at(unbounded, ends_->fitted);
    std::vector<std::string> unmoved;
    std::vector<std::string> unfinished;
    std::vector<std::string> out_of_range;
    bool has_conflict = false;
    for (std::size_t i = 0; i < within.size(); ++i) {
      if (!is_miss(ends_->fitted.misses, i)) continue;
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
                                  ends_->fitted.values[i], unbounded[i] < 0 ? "less" : "more"));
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
    const std::size_t size = ends_->fitted.position.size();
    return slopes_->best(ends_->fitted, Position(size, -margin), Position(size, 1 + margin));
  }

  // Noisy slopes shorten a step, so a miss that it would mostly remove does not count.
  bool is_miss(const std::vector<double>& misses, std::size_t target) const {
    return !is_near(misses[target], *ends_, target) &&
           std::abs(misses[target]) > std::abs(ends_->fitted.misses[target]) / 2;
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
      const double place = ends_->fitted.position[i];
      if ((place == 0 && unbounded[i] < 0) || (place == 1 && unbounded[i] > 1))
        numbers.push_back(i);
    }
    return numbers;
  }

  const Calibration* calibration_;
  const CalibrationEnds* ends_;
  const Slopes* slopes_;
};

}  // namespace

Calibrated diagnose(const Calibration& calibration, const CalibrationEnds& ends,
                    const Slopes& slopes) {
  Calibrated result{.replicates = ends.checked.figures.front().size()};
  std::vector<std::string> only_fitted;
  std::vector<std::string> unsure;
  for (std::size_t i = 0; i < calibration.targets.size(); ++i) {
    result.targets.push_back({estimate(ends.given.figures[i]).mean,
                              estimate(ends.fitted.figures[i]).mean,
                              estimate(ends.checked.figures[i]), verdict_on(ends, i)});
    const TargetVerdict verdict = result.targets.back().verdict;
    if (verdict == TargetVerdict::missed && is_near(ends.fitted.misses[i], ends, i))
      only_fitted.push_back(calibration.targets[i].name);
    if (verdict == TargetVerdict::within_noise) unsure.push_back(calibration.targets[i].name);
  }
  const Diagnosis diagnosis(calibration, ends, slopes);
  diagnosis.explain_misses(result.notes);
  if (!only_fitted.empty()) {
    result.notes.push_back(
        fmt::format("the fit came near {} on its own draws, and not on fresh ones; add replicates",
                    listed(only_fitted)));
  }
  if (!unsure.empty()) {
    result.notes.push_back(
        fmt::format("it takes more replicates to tell a miss of {} from noise", listed(unsure)));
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
