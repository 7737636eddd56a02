#include "match/index/own_bounds.hpp"

#include <cmath>

namespace ktm {
namespace {

using expr::block_rows;

std::vector<expr::NodeId> own_roots(const PolicyBounds& bounds) {
  std::vector<expr::NodeId> roots{bounds.own_high};
  for (const auto [low, high] : bounds.features) roots.insert(roots.end(), {low, high});
  return roots;
}

}  // namespace

Bins::Bins(Extent extent, std::size_t count) : last_(static_cast<double>(count - 1)) {
  if (extent.high <= extent.low) return;
  origin_ = extent.low;
  per_unit_ = static_cast<double>(count) / (extent.high - extent.low);
}

OwnBounds::OwnBounds(const CompiledPolicy& policy, const PolicyBounds& bounds, const Simd& simd)
    : policy_(&policy),
      bounds_(&bounds),
      program_(
          bounds.graph, own_roots(bounds), depends::candidate | depends::centre | depends::position,
          [&](const expr::Node& node) {
            return std::ranges::any_of(policy.stored,
                                       [&](expr::NodeId id) { return &bounds.graph[id] == &node; });
          },
          simd),
      inputs_(bounds.input_count(), std::numeric_limits<double>::quiet_NaN()),
      position_(input_among(program_.supplied(), bounds.graph, Inputs::position)),
      centre_(input_among(program_.supplied(), bounds.graph, Inputs::candidate_centre)),
      positions_(scan_kernels(simd)) {}

bool OwnBounds::holds(const Queue& queue, double month) const {
  return month >= inputs_[Inputs::month] && month <= inputs_[bounds_->last_month] &&
         renumberings_ == queue.renumberings && state_changes_ == queue.state_changes &&
         (!position_ || queue.changes <= changes_allowed_);
}

void OwnBounds::restart(const Queue& queue, double month) {
  renumberings_ = queue.renumberings;
  state_changes_ = queue.state_changes;
  changes_allowed_ = queue.changes + queue.size / PolicyBounds::size_per_change;
  inputs_[Inputs::month] = month;
  inputs_[bounds_->last_month] = std::ceil(month);
  std::ranges::copy(queue.state, inputs_.begin() + Inputs::state);
  inputs_[Inputs::list_size] = static_cast<double>(queue.size);
  program_.set_inputs(inputs_);
  if (position_) positions_.count(queue);
}

std::size_t OwnBounds::evaluate(const Queue& queue, std::size_t first, std::size_t most) {
  for (std::size_t i = 0; i < policy_->stored.size(); ++i)
    program_.bind(policy_->stored[i], queue.stored[i].data() + first);
  const std::size_t rows = std::min(most, queue.slots() - first);
  if (position_) positions_.fill(first, rows, program_.buffer(*position_));
  if (centre_) {
    double* const column = program_.buffer(*centre_);
    for (std::size_t row = 0; row < rows; ++row)
      column[row] = queue.eligibilities[first + row].centre;
  }
  program_.run(rows);
  return rows;
}

std::vector<std::size_t> OwnBounds::sample(const Queue& queue) {
  constexpr std::size_t gaps = 8;
  const std::size_t last_block = (queue.slots() - 1) / block_rows;
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i <= std::min(last_block, gaps); ++i)
    starts.push_back(block_rows * (last_block > gaps ? last_block * i / gaps : i));
  return starts;
}

}  // namespace ktm
