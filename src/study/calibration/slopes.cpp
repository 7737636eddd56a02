#include "study/calibration/slopes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numerics/bounded_quadratic.hpp"
#include "numerics/symmetric_system.hpp"

namespace ktm {
namespace {

// An effect of fewer standard errors than this is taken for noise.
constexpr double clear_effect = 3;

double square(double x) { return x * x; }

double dot(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Position step_between(const Position& from, Position to) {
  std::ranges::transform(to, from, to.begin(), std::minus{});
  return to;
}

std::vector<std::vector<std::size_t>> sets_to_nudge(
    const std::vector<Calibration::Number>& numbers) {
  std::vector<std::vector<std::size_t>> sets;
  for (std::size_t number = 0; number < numbers.size(); ++number) {
    const std::vector<std::size_t>& own = numbers[number].moves;
    const auto clashes = [&](std::size_t other) {
      return std::ranges::find_first_of(own, numbers[other].moves) != own.end();
    };
    const auto fitting = std::ranges::find_if(sets, [&](const std::vector<std::size_t>& set) {
      return std::ranges::none_of(set, clashes);
    });
    (fitting != sets.end() ? *fitting : sets.emplace_back()).push_back(number);
  }
  return sets;
}

Position nudged(Position position, const std::vector<std::size_t>& set,
                const std::vector<Calibration::Number>& numbers) {
  for (const std::size_t i : set) {
    // A whole number with a short range has to move by more.
    const double grain =
        std::pow(10.0, -numbers[i].decimals) / (numbers[i].most - numbers[i].least);
    const double nudge = std::max(Slopes::nudge, grain);
    position[i] += position[i] + nudge <= 1 + 1e-9 ? nudge : -nudge;
  }
  return position;
}

// The matrix of the normal equations. Its slight ridge keeps it regular, and makes the least move
// among those that fit equally well.
std::vector<double> normal_matrix(const std::vector<std::vector<double>>& rows) {
  const std::size_t size = rows.front().size();
  std::vector<double> matrix(size * size);
  for (const std::vector<double>& row : rows) {
    for (std::size_t i = 0; i < matrix.size(); ++i) matrix[i] += row[i / size] * row[i % size];
  }
  for (std::size_t i = 0; i < size; ++i) matrix[i * size + i] += 1e-9 * matrix[i * size + i] + 1e-6;
  return matrix;
}

}  // namespace

Slopes::Slopes(const Calibration& calibration, const CalibrationTrial& centre,
               CalibrationTrials& trials)
    : measured_at_(centre.position),
      measured_(calibration.targets.size(), std::vector<double>(calibration.numbers.size())),
      errors_(measured_) {
  const std::vector<Calibration::Number>& numbers = calibration.numbers;
  const auto sets = sets_to_nudge(numbers);
  std::vector<Calibration::Values> values;
  for (const auto& set : sets)
    values.push_back(trials.values_at(nudged(centre.position, set, numbers), centre));
  const std::vector<CalibrationTrial> moved = trials.run(values);
  for (std::size_t i = 0; i < sets.size(); ++i) {
    for (const std::size_t number : sets[i]) {
      const double step = moved[i].position[number] - centre.position[number];
      for (const std::size_t target : numbers[number].moves) {
        const TargetChange change = trials.change(centre, moved[i], target);
        if (!std::isfinite(change.mean)) {
          throw UserError(calibration.targets[target].figure.where,
                          fmt::format("the target {} is undefined when {} is {}; narrow that range",
                                      in_quotes(calibration.targets[target].name),
                                      in_quotes(numbers[number].key), values[i][number]));
        }
        measured_[target][number] = change.mean / step;
        errors_[target][number] = change.error / std::abs(step);
      }
      forget_noise(number);
    }
  }
  slopes_ = measured_;
}

// A number that only stirs the luck would be sent far away, to chase it.
void Slopes::forget_noise(std::size_t number) {
  for (std::size_t target = 0; target < measured_.size(); ++target) {
    if (std::abs(measured_[target][number]) > clear_effect * errors_[target][number]) return;
  }
  for (std::vector<double>& row : measured_) row[number] = 0;
}

bool Slopes::has_effect(std::size_t number) const {
  return std::ranges::any_of(measured_, [&](const auto& row) { return row[number] != 0; });
}

bool Slopes::is_moved(std::size_t target) const {
  return !std::ranges::equal(measured_[target], errors_[target], [](double slope, double error) {
    return std::abs(slope) <= clear_effect * error;
  });
}

double Slopes::steepness(std::size_t target) const {
  return std::sqrt(dot(slopes_[target], slopes_[target]));
}

std::vector<double> Slopes::misses_at(const Position& position,
                                      const CalibrationTrial& from) const {
  const Position step = step_between(from.position, position);
  std::vector<double> misses = from.misses;
  for (std::size_t target = 0; target < misses.size(); ++target)
    misses[target] += dot(slopes_[target], step);
  return misses;
}

// The expected misfit also has the slopes' own variance in it, which shortens an uncertain step.
Position Slopes::best(const CalibrationTrial& from, const Position& least,
                      const Position& most) const {
  const std::size_t size = from.position.size();
  std::vector<double> matrix = normal_matrix(slopes_);
  std::vector<double> gradient(size);
  for (std::size_t target = 0; target < slopes_.size(); ++target) {
    for (std::size_t i = 0; i < size; ++i) {
      gradient[i] += slopes_[target][i] * from.misses[target];
      matrix[i * size + i] += square(errors_[target][i]);
    }
  }
  Position best = analysis::minimize_quadratic(matrix, gradient, step_between(from.position, least),
                                               step_between(from.position, most));
  std::ranges::transform(best, from.position, best.begin(), std::plus{});
  return best;
}

// Broyden's update, with a Kalman gain. A slope is taken to be out by about half of itself.
void Slopes::learn(const CalibrationTrial& from, const CalibrationTrial& to,
                   const CalibrationTrials& trials) {
  const Position step = step_between(from.position, to.position);
  for (std::size_t target = 0; target < slopes_.size(); ++target) {
    std::vector<double>& row = slopes_[target];
    const TargetChange change = trials.change(from, to, target);
    std::vector<double> gains(row.size());
    for (std::size_t i = 0; i < row.size(); ++i) {
      if (has_effect(i)) gains[i] = (square(row[i] / 2) + square(errors_[target][i])) * step[i];
    }
    // One replicate does not show its noise, so its tolerance stands in.
    const double noise = trials.replicates() > 1 ? change.error : 1;
    const double variance = dot(gains, step) + square(noise);
    if (!std::isfinite(change.mean) || variance == 0) continue;
    const double surprise = change.mean - dot(row, step);
    for (std::size_t i = 0; i < row.size(); ++i) row[i] += gains[i] * surprise / variance;
  }
}

Slopes::Freedom Slopes::freedom_of(std::size_t number, const CalibrationTrial& at) const {
  if (!has_effect(number)) return {};
  Table weighted = measured_;
  for (std::size_t target = 0; target < weighted.size(); ++target) {
    for (double& slope : weighted[target]) slope /= std::hypot(1, 2 * at.errors[target]);
  }
  // The move of all numbers that the targets notice least, when this one moves by its range.
  const std::size_t size = at.position.size();
  std::vector<double> move(size);
  move[number] = 1;
  move = analysis::solve_symmetric(size, normal_matrix(weighted), move);
  const double own = move[number];
  for (double& part : move) part /= own;

  // Curvature alone makes the slopes of two numbers with one effect differ by some such share.
  constexpr double curvature = 0.05;
  bool is_noticed = false;
  std::vector<double> effects(size);
  for (std::size_t target = 0; target < measured_.size(); ++target) {
    double variance = 0;
    double gross = 0;
    for (std::size_t i = 0; i < size; ++i) {
      variance += square(errors_[target][i] * move[i]);
      gross += std::abs(measured_[target][i] * move[i]);
      effects[i] += square(weighted[target][i] * move[i]);
    }
    is_noticed = is_noticed || std::abs(dot(measured_[target], move)) >
                                   clear_effect * std::sqrt(variance) + curvature * gross;
  }
  Freedom freedom;
  constexpr double widest_leeway = 0.5;
  if (is_noticed && std::sqrt(own) < widest_leeway) freedom.leeway = std::sqrt(own);
  for (std::size_t i = 0; i < size; ++i) {
    if (i != number && effects[i] > 0.05 * effects[number]) freedom.partners.push_back(i);
  }
  return freedom;
}

}  // namespace ktm
