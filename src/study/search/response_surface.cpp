#include "study/search/response_surface.hpp"

#include <nlopt.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <new>
#include <numeric>

#include "numerics/symmetric_system.hpp"

namespace ktm {
namespace {

using Offsets = std::vector<double>;  // from the region's centre, in radii

Offsets offsets_of(const Position& position, const Region& region) {
  Offsets offsets;
  for (std::size_t axis = 0; axis < position.size(); ++axis)
    offsets.push_back((position[axis] - region.centre[axis]) / region.radius);
  return offsets;
}

// 1, each offset, and each product of two.
std::vector<double> features_of(std::span<const double> offsets) {
  std::vector<double> features{1};
  features.insert(features.end(), offsets.begin(), offsets.end());
  for (std::size_t i = 0; i < offsets.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) features.push_back(offsets[i] * offsets[j]);
  }
  return features;
}

double weight_of(const Offsets& offsets) {
  double squares = 0;
  for (const double offset : offsets) squares += offset * offset;
  return std::exp(-squares / static_cast<double>(offsets.size()));
}

// A ridge keeps the fit defined with few trials. It hardly touches the slopes, holds the curvature
// back more where there is more of it to fit, and takes a round's luck to be as large as a trial's.
double ridge_of(std::size_t feature, std::size_t axes, std::size_t features) {
  if (feature == 0) return 1e-12;
  if (feature <= axes) return 1e-3;
  return feature < features ? 0.02 * static_cast<double>(axes) : 1;
}

}  // namespace

// A smooth programme over the offsets, and a further variable for each bound: the units by which
// its cost is over its limit. Some of those are minimised, and the rest are held at 0.
class ResponseSurface::Problem {
 public:
  Problem(const ResponseSurface& surface, std::vector<Bound> bounds)
      : surface_(&surface), axes_(surface.region_.centre.size()), bounds_(std::move(bounds)) {}

  std::vector<double> excesses(const Offsets& offsets) const {
    const std::vector<double> means = surface_->sum_of(features_of(offsets));
    std::vector<double> found;
    for (const Bound& bound : bounds_) found.push_back(bound.excess(means));
    return found;
  }

  // Minimises the sum of the squared misses.
  Offsets nearest(const Offsets& start) { return solve(start, false); }

  // Minimises the last bound's cost, from a start that meets the others.
  Offsets cheapest(const Offsets& start) { return solve(start, true); }

 private:
  Offsets solve(const Offsets& start, bool only_last) {
    only_last_ = only_last;
    const Region& region = surface_->region_;
    std::vector<double> point = start;
    std::vector<double> least;
    std::vector<double> most;
    for (std::size_t axis = 0; axis < axes_; ++axis) {
      least.push_back((region.least(axis) - region.centre[axis]) / region.radius);
      most.push_back((region.most(axis) - region.centre[axis]) / region.radius);
      point[axis] = std::clamp(point[axis], least.back(), most.back());
    }
    const std::vector<double> misses = excesses(point);
    for (std::size_t i = first_free(); i < bounds_.size(); ++i) {
      point.push_back(std::max(misses[i], 0.0));
      least.push_back(-HUGE_VAL);
      most.push_back(HUGE_VAL);
    }
    std::size_t rows = 0;
    for (const Bound& bound : bounds_) rows += bound.cost->contrasts().size();
    const std::vector<double> tolerances(rows, 1e-6);

    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> solver(
        nlopt_create(NLOPT_LD_SLSQP, static_cast<unsigned>(point.size())), nlopt_destroy);
    if (!solver) throw std::bad_alloc();
    nlopt_set_lower_bounds(solver.get(), least.data());
    nlopt_set_upper_bounds(solver.get(), most.data());
    nlopt_set_min_objective(solver.get(), objective, this);
    nlopt_add_inequality_mconstraint(solver.get(), static_cast<unsigned>(rows), constraints, this,
                                     tolerances.data());
    nlopt_set_xtol_abs1(solver.get(), 1e-7);
    nlopt_set_maxeval(solver.get(), 500);
    // However it ends, NLopt leaves the best feasible point that it saw, and the start is feasible.
    double value = 0;
    nlopt_optimize(solver.get(), point.data(), &value);
    point.resize(axes_);
    return std::ranges::all_of(point, [](double x) { return std::isfinite(x); }) ? point : start;
  }

  std::size_t first_free() const { return only_last_ ? bounds_.size() - 1 : 0; }

  static double objective(unsigned size, const double* point, double* gradient, void* data) {
    const auto& self = *static_cast<const Problem*>(data);
    double sum = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const double slope = self.only_last_ ? 1 : point[i];
      if (gradient != nullptr) gradient[i] = i < self.axes_ ? 0 : slope;
      if (i >= self.axes_) sum += self.only_last_ ? point[i] : point[i] * point[i] / 2;
    }
    return sum;
  }

  // The slopes of every cell along each axis. A central difference is exact for a quadratic.
  std::vector<std::vector<double>> slopes_at(Offsets offsets) const {
    std::vector<std::vector<double>> slopes;
    for (double& offset : offsets) {
      const double own = offset;
      offset = own + 0.5;
      std::vector<double> change = features_of(offsets);
      offset = own - 0.5;
      std::ranges::transform(change, features_of(offsets), change.begin(), std::minus{});
      offset = own;
      slopes.push_back(surface_->sum_of(change));
    }
    return slopes;
  }

  static void constraints(unsigned rows, double* values, unsigned size, const double* point,
                          double* gradient, void* data) {
    const auto& self = *static_cast<const Problem*>(data);
    const Offsets offsets(point, point + self.axes_);
    const std::vector<double> means = self.surface_->sum_of(features_of(offsets));
    const std::vector<std::vector<double>> slopes = self.slopes_at(offsets);
    std::vector<double> by_row(std::size_t{rows} * size);
    std::size_t row = 0;
    for (std::size_t i = 0; i < self.bounds_.size(); ++i) {
      const Bound& bound = self.bounds_[i];
      for (const Contrast& contrast : bound.cost->contrasts()) {
        values[row] = (contrast.of(means) - bound.limit) / bound.unit;
        for (std::size_t axis = 0; axis < self.axes_; ++axis)
          by_row[row * size + axis] = contrast.of(slopes[axis]) / bound.unit;
        if (i >= self.first_free()) {
          const std::size_t slack = self.axes_ + i - self.first_free();
          values[row] -= point[slack];
          by_row[row * size + slack] = -1;
        }
        ++row;
      }
    }
    if (gradient != nullptr) std::ranges::copy(by_row, gradient);
  }

  const ResponseSurface* surface_;
  std::size_t axes_;
  std::vector<Bound> bounds_;
  bool only_last_ = false;
};

ResponseSurface::ResponseSurface(const std::vector<Observation>& observations, Region region)
    : region_(std::move(region)) {
  const std::size_t features = features_of(region_.centre).size();
  const std::size_t size = features + observations.back().round + 1;
  const std::size_t cells = observations.front().means.size();
  std::vector<double> normal(size * size);
  std::vector<double> sums(cells * size);
  for (const Observation& seen : observations) {
    const Offsets offsets = offsets_of(seen.position, region_);
    const double weight = weight_of(offsets);
    std::vector<double> row = features_of(offsets);
    row.resize(size);
    row[features + seen.round] = 1;
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) normal[i * size + j] += weight * row[i] * row[j];
      for (std::size_t cell = 0; cell < cells; ++cell)
        sums[cell * size + i] += weight * row[i] * seen.means[cell];
    }
  }
  for (std::size_t i = 0; i < size; ++i)
    normal[i * size + i] += ridge_of(i, region_.centre.size(), features);
  const std::vector<double> solutions = analysis::solve_symmetric(size, normal, std::move(sums));
  for (std::size_t cell = 0; cell < cells; ++cell)
    coefficients_.emplace_back(&solutions[cell * size], &solutions[cell * size] + features);
}

std::vector<double> ResponseSurface::sum_of(const std::vector<double>& features) const {
  std::vector<double> sums;
  for (const std::vector<double>& own : coefficients_)
    sums.push_back(std::inner_product(own.begin(), own.end(), features.begin(), 0.0));
  return sums;
}

Position ResponseSurface::best(const Cost& objective, std::vector<Bound> bounds) const {
  Offsets offsets(region_.centre.size());
  if (!bounds.empty()) {
    Problem problem(*this, bounds);
    offsets = problem.nearest(offsets);
    const std::vector<double> misses = problem.excesses(offsets);
    // The solver needs some room inside the bounds.
    constexpr double room = 1e-3;
    for (std::size_t i = 0; i < bounds.size(); ++i)
      bounds[i].limit += std::max(misses[i] + room, 0.0) * bounds[i].unit;
  }
  // The objective is measured from the start, in what a step of one radius changes.
  const auto cost_at = [&](const Offsets& place) {
    return objective.of(sum_of(features_of(place)));
  };
  const double start = cost_at(offsets);
  double unit = 0;
  for (std::size_t step = 0; step < 2 * offsets.size(); ++step) {
    Offsets moved = offsets;
    moved[step / 2] += step % 2 == 0 ? 1 : -1;
    unit = std::max(unit, std::abs(cost_at(moved) - start));
  }
  if (unit > 0) {
    bounds.push_back({&objective, start, unit});
    offsets = Problem(*this, std::move(bounds)).cheapest(offsets);
  }
  Position position;
  for (std::size_t axis = 0; axis < offsets.size(); ++axis) {
    position.push_back(std::clamp(region_.centre[axis] + offsets[axis] * region_.radius,
                                  region_.least(axis), region_.most(axis)));
  }
  return position;
}

}  // namespace ktm
