#pragma once

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

#include "expr/column_program.hpp"
#include "match/index/policy_bounds.hpp"
#include "match/positions.hpp"

namespace ktm {

// The least and the most of some values.
struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();

  void include(double least, double most) {
    low = std::min(low, least);
    high = std::max(high, most);
  }
  bool operator==(const Extent&) const = default;
};

// Cuts an extent into equal bins. What lies outside it goes to the nearest.
class Bins {
 public:
  Bins() = default;
  Bins(Extent extent, std::size_t count);

  std::size_t count() const { return static_cast<std::size_t>(last_) + 1; }
  std::uint16_t operator()(double value) const {
    const double place = (value - origin_) * per_unit_;
    return static_cast<std::uint16_t>(place > 0 ? std::min(place, last_) : 0);
  }

 private:
  double origin_ = 0;
  double per_unit_ = 0;
  double last_ = 0;
};

// Bounds each candidate's own part of the points, and their features, until the month ends.
class OwnBounds {
 public:
  OwnBounds(const CompiledPolicy& policy, const PolicyBounds& bounds, const Simd& simd);

  // Whether what was evaluated since the last restart still holds, but for updated slots.
  bool holds(const Queue& queue, double month) const;
  void restart(const Queue& queue, double month);

  // Up to `most` rows from a whole vector's start. Returns how many.
  std::size_t evaluate(const Queue& queue, std::size_t first, std::size_t most = expr::block_rows);

  // The starts of a few blocks that are spread over the queue.
  static std::vector<std::size_t> sample(const Queue& queue);

  std::size_t feature_count() const { return bounds_->features.size(); }
  expr::Operand own() const { return program_.result(bounds_->own_high); }
  expr::Operand lows(std::size_t feature) const {
    return program_.result(bounds_->features[feature].low);
  }
  expr::Operand highs(std::size_t feature) const {
    return program_.result(bounds_->features[feature].high);
  }

 private:
  const CompiledPolicy* policy_;
  const PolicyBounds* bounds_;
  expr::ColumnProgram program_;
  std::vector<double> inputs_;
  std::optional<expr::NodeId> position_;
  std::optional<expr::NodeId> centre_;
  Positions positions_;

  std::size_t renumberings_ = 0;
  std::size_t state_changes_ = 0;
  std::size_t changes_allowed_ = 0;
};

}  // namespace ktm
