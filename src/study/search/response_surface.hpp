#pragma once

#include <algorithm>

#include "study/search/figures.hpp"

// Box and Wilson's (1951) way with a noisy response: fit a quadratic to the trials near a point,
// and optimise that.
namespace ktm {

using Position = std::vector<double>;  // in the unit cube

struct Observation {
  Position position;
  std::size_t round = 0;      // those of a round share their luck
  std::vector<double> means;  // by cell
};

struct Region {
  Position centre;
  double radius = 0;  // along each axis

  double least(std::size_t axis) const { return std::max(centre[axis] - radius, 0.0); }
  double most(std::size_t axis) const { return std::min(centre[axis] + radius, 1.0); }
};

// A cost, with the most that it may be, and the size of a miss that counts as 1.
struct Bound {
  const Cost* cost = nullptr;
  double limit = 0;
  double unit = 1;

  double excess(std::span<const double> means) const { return (cost->of(means) - limit) / unit; }
};

// A quadratic for each cell. A gap has a corner where two groups meet, and its groups have none.
class ResponseSurface {
 public:
  // The observations are in the order of their rounds, and have every mean.
  ResponseSurface(const std::vector<Observation>& observations, Region region);

  // The region's point with the least cost within the bounds. Bounds that cannot all be met are
  // first widened by the least sum of squares.
  Position best(const Cost& objective, std::vector<Bound> bounds) const;

 private:
  class Problem;

  // By cell.
  std::vector<double> sum_of(const std::vector<double>& features) const;

  Region region_;
  std::vector<std::vector<double>> coefficients_;  // by cell, then feature
};

}  // namespace ktm
