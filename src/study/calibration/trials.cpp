#include "study/calibration/trials.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "study/search/search_round.hpp"

namespace ktm {
namespace {

double known_error(const Estimate& mean) { return std::isfinite(mean.se) ? mean.se : 0; }

// The delta method: the values vary about the ratio of the means as that ratio itself would.
void divide(std::vector<double>& values, const std::vector<double>& divisors) {
  const double divisor = estimate(divisors).mean;
  const double ratio =
      divisor != 0 ? estimate(values).mean / divisor : std::numeric_limits<double>::quiet_NaN();
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = ratio + (values[i] - ratio * divisors[i]) / divisor;
}

double rounded(double value, int decimals) {
  const double scale = std::pow(10.0, std::abs(decimals));
  // Adding 0 takes the sign off a zero.
  return (decimals > 0 ? std::round(value * scale) / scale : std::round(value / scale) * scale) +
         0.0;
}

}  // namespace

double CalibrationTrial::misfit() const {
  double sum = 0;
  for (const double miss : misses) sum += miss * miss;
  return std::isnan(sum) ? HUGE_VAL : sum;
}

CalibrationTrials::CalibrationTrials(const Calibration& calibration, RunOptions options)
    : calibration_(&calibration),
      options_(std::move(options)),
      given_(calibration.scenario_with(given())) {
  const Study study(given_);
  for (const Target& target : calibration.targets) {
    figures_.emplace_back(target.figure, study.layout(), cells_);
    std::optional<Cost>& divisor = divisors_.emplace_back();
    if (target.per) divisor.emplace(*target.per, study.layout(), cells_);
  }
}

Calibration::Values CalibrationTrials::given() const {
  Calibration::Values values;
  for (const Calibration::Number& number : calibration_->numbers) values.push_back(number.given);
  return values;
}

Calibration::Values CalibrationTrials::values_at(const Position& position,
                                                 const CalibrationTrial& from) const {
  constexpr double hair = 1e-9;
  Calibration::Values values = from.values;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(position[i] - from.position[i]) < hair) continue;
    const Calibration::Number& number = calibration_->numbers[i];
    const double exact = std::lerp(number.least, number.most, position[i]);
    values[i] = std::clamp(rounded(exact, number.decimals), number.least, number.most);
    if (position[i] < hair) values[i] = number.least;
    if (position[i] > 1 - hair) values[i] = number.most;
  }
  return values;
}

std::vector<CalibrationTrial> CalibrationTrials::run(
    const std::vector<Calibration::Values>& values) {
  return run_on(round_seed(given_.seed, 0), values);
}

CalibrationTrial CalibrationTrials::check(const Calibration::Values& values) {
  return run_on(given_.seed, {values}).front();
}

TargetChange CalibrationTrials::change(const CalibrationTrial& from, const CalibrationTrial& to,
                                       std::size_t target) const {
  const Estimate paired = estimate_difference(to.figures[target], from.figures[target]);
  return {to.misses[target] - from.misses[target],
          known_error(paired) / calibration_->targets[target].tolerance};
}

// The trials are the points of a sweep, so that they share the threads.
std::vector<CalibrationTrial> CalibrationTrials::run_on(
    std::uint64_t seed, const std::vector<Calibration::Values>& values) {
  Scenario scenario = given_;
  scenario.seed = seed;
  scenario.sweep.keys = {"calibrate.vary"};
  scenario.sweep.labels.clear();
  for (const Calibration::Values& one : values) scenario.sweep.labels.push_back(label_of(one));
  scenario.sweep.scenario_at = [&](std::size_t point) {
    return calibration_->scenario_with(values[point]);
  };
  const std::vector<Sample> samples = samples_of(Study(std::move(scenario)).run(options_), cells_);
  std::vector<CalibrationTrial> trials;
  for (std::size_t i = 0; i < values.size(); ++i) trials.push_back(trial_of(values[i], samples[i]));
  count_ += values.size();
  return trials;
}

CalibrationTrial CalibrationTrials::trial_of(const Calibration::Values& values,
                                             const Sample& sample) const {
  CalibrationTrial trial{values};
  for (std::size_t i = 0; i < values.size(); ++i) {
    const Calibration::Number& number = calibration_->numbers[i];
    trial.position.push_back((values[i] - number.least) / (number.most - number.least));
  }
  for (std::size_t i = 0; i < figures_.size(); ++i) {
    std::vector<double>& figure = trial.figures.emplace_back(figures_[i].by_replicate(sample));
    if (const std::optional<Cost>& divisor = divisors_[i])
      divide(figure, divisor->by_replicate(sample));
    const Target& target = calibration_->targets[i];
    const Estimate mean = estimate(figure);
    trial.misses.push_back((mean.mean - target.value) / target.tolerance);
    trial.errors.push_back(known_error(mean) / target.tolerance);
  }
  return trial;
}

std::string CalibrationTrials::label_of(const Calibration::Values& values) const {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < values.size(); ++i)
    parts.push_back(fmt::format("{}={}", calibration_->numbers[i].key, values[i]));
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace ktm
