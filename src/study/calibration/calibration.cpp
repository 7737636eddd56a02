#include "ktm/study/calibration.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "study/calibration/diagnosis.hpp"

namespace ktm {
namespace {

double longest_move(const Position& from, const Position& to) {
  double longest = 0;
  for (std::size_t i = 0; i < from.size(); ++i)
    longest = std::max(longest, std::abs(to[i] - from[i]));
  return longest;
}

double distance_between(const std::vector<double>& a, const std::vector<double>& b) {
  double squares = 0;
  for (std::size_t i = 0; i < a.size(); ++i) squares += (a[i] - b[i]) * (a[i] - b[i]);
  return std::sqrt(squares);
}

CalibrationTrial run_given(const Calibration& calibration, CalibrationTrials& trials) {
  CalibrationTrial given = trials.run({trials.given()}).front();
  for (std::size_t i = 0; i < given.misses.size(); ++i) {
    if (std::isfinite(given.misses[i])) continue;
    const Target& target = calibration.targets[i];
    throw UserError(
        target.figure.where,
        fmt::format("the target {} is undefined with the given values; check that its group has "
                    "this metric, that 'years' is long enough for it, and that it is not divided "
                    "by 0",
                    in_quotes(target.name)));
  }
  return given;
}

// Gauss and Newton's method within a trust region. A round costs one trial, unless the slopes have
// to be measured again.
class Descent {
 public:
  Descent(const Calibration& calibration, CalibrationTrials& trials, CalibrationTrial start)
      : calibration_(&calibration),
        trials_(&trials),
        best_(std::move(start)),
        slopes_(calibration, best_, trials) {}

  const CalibrationTrial& best() const { return best_; }
  const Slopes& slopes() const { return slopes_; }

  // False if no step is worth a trial.
  bool step() {
    if (is_settled_) return false;
    const Region region{best_.position, radius_};
    Position least;
    Position most;
    for (std::size_t axis = 0; axis < best_.position.size(); ++axis) {
      least.push_back(region.least(axis));
      most.push_back(region.most(axis));
    }
    const Position next = slopes_.best(best_, least, most);
    const Calibration::Values values = trials_->values_at(next, best_);
    const std::vector<double> expected = slopes_.misses_at(next, best_);
    if (values == best_.values || is_negligible(expected)) return false;

    CalibrationTrial trial = trials_->run({values}).front();
    const double length = longest_move(best_.position, trial.position);
    const bool is_as_expected =
        distance_between(trial.misses, expected) < distance_between(best_.misses, expected) / 3;
    slopes_.learn(best_, trial, *trials_);
    const bool has_gained_little = trial.misfit() > best_.misfit() / 2;
    if (trial.misfit() < best_.misfit()) {
      best_ = std::move(trial);
      radius_ = std::max(radius_, 2 * length);
    } else {
      radius_ = length / 2;
    }
    // Further rounds would only chase the luck of these draws.
    is_settled_ = has_gained_little && std::ranges::all_of(best_.misses, [](double miss) {
                    return std::abs(miss) <= 1;
                  });
    if (!is_as_expected && longest_move(slopes_.measured_at(), best_.position) > Slopes::nudge)
      slopes_ = Slopes(*calibration_, best_, *trials_);
    return true;
  }

 private:
  bool is_negligible(const std::vector<double>& expected) const {
    for (std::size_t i = 0; i < expected.size(); ++i) {
      if (std::abs(expected[i] - best_.misses[i]) > std::max(0.2, best_.errors[i] / 2))
        return false;
    }
    return true;
  }

  const Calibration* calibration_;
  CalibrationTrials* trials_;
  CalibrationTrial best_;
  Slopes slopes_;
  double radius_ = 0.4;
  bool is_settled_ = false;
};

}  // namespace

Calibration::Values Calibrated::values() const {
  Calibration::Values all;
  for (const Number& number : numbers) all.push_back(number.value);
  return all;
}

std::string to_string(Calibrated::Reached::Verdict verdict) {
  if (verdict == Calibrated::Reached::Verdict::met) return "met";
  return verdict == Calibrated::Reached::Verdict::missed ? "missed" : "within noise";
}

void check_targets(const Calibration& calibration) {
  static_cast<void>(CalibrationTrials(calibration, {}));
}

Calibrated calibrate(const Calibration& calibration, const RunOptions& options,
                     const std::function<void(const std::string&)>& tell) {
  CalibrationTrials trials(calibration, options);
  const auto report = [&](const std::string& stage, const CalibrationTrial& trial) {
    if (!tell) return;
    const auto worst =
        std::ranges::max_element(trial.misses, {}, [](double miss) { return std::abs(miss); });
    tell(fmt::format("{}: the largest miss is {:.1f} tolerances, of {}.", stage, std::abs(*worst),
                     in_quotes(calibration.targets[worst - trial.misses.begin()].name)));
  };
  const CalibrationTrial given = run_given(calibration, trials);
  report("As given", given);
  Descent descent(calibration, trials, given);
  for (std::size_t round = 1; round <= calibration.rounds && descent.step(); ++round)
    report(fmt::format("Round {}", round), descent.best());

  const CalibrationEnds ends{given, descent.best(), trials.check(descent.best().values)};
  Calibrated result = diagnose(calibration, ends, descent.slopes());
  result.trials = trials.count();
  return result;
}

}  // namespace ktm
