#include "match/index/zones.hpp"

#include <bit>
#include <cmath>
#include <limits>
#include <numeric>

namespace ktm {
namespace {

constexpr std::size_t most_zones = 32;
constexpr double outside = -std::numeric_limits<double>::infinity();

std::vector<expr::NodeId> place_roots(const PolicyBounds& bounds) {
  std::vector<expr::NodeId> roots{bounds.place_high};
  roots.insert(roots.end(), bounds.place_keys.begin(), bounds.place_keys.end());
  roots.insert(roots.end(), bounds.donor_keys.begin(), bounds.donor_keys.end());
  roots.insert(roots.end(), bounds.rest_keys.begin(), bounds.rest_keys.end());
  return roots;
}

}  // namespace

Zones::Zones(const CompiledPolicy& policy, const PolicyBounds& bounds, const Simd& simd)
    : bounds_(&bounds),
      program_(bounds.graph, place_roots(bounds), depends::of_centre, {}, simd),
      area_parts_(bounds.graph, bounds.area_parts, depends::of_centre, {}, simd),
      zones_(most_zones),
      centres_(std::max<std::size_t>(policy.centres.size(), 1)) {}

// Runs a block of centres, and returns how many it had.
std::size_t Zones::run(expr::ColumnProgram& program, std::span<const double> distances,
                       std::size_t first) const {
  const std::size_t rows = std::min(expr::block_rows, centres_ - first);
  for (const expr::NodeId id : program.supplied()) {
    double* const column = program.buffer(id);
    if (bounds_->graph[id].index == Inputs::distance_nm) {
      std::copy_n(&distances[first], rows, column);
    } else {
      std::iota(column, column + rows, static_cast<double>(first));
    }
  }
  program.run(rows);
  return rows;
}

// Adding 0 times a value passes on its being no finite number.
void Zones::find_area_ranges(RunInputs& inputs) {
  area_parts_.set_inputs(inputs.values());
  for (std::size_t first = 0; first < centres_; first += expr::block_rows) {
    const std::size_t rows = run(area_parts_, inputs.distances(), first);
    for (std::size_t part = 0; part < bounds_->area_parts.size(); ++part) {
      double& low = inputs[bounds_->area_input(part, false)];
      double& high = inputs[bounds_->area_input(part, true)];
      for (std::size_t row = 0; row < rows; ++row) {
        const double value = area_parts_.result(bounds_->area_parts[part], row);
        low = (first + row == 0 ? value : std::min(low, value)) + 0 * value;
        high = (first + row == 0 ? value : std::max(high, value)) + 0 * value;
      }
    }
  }
}

void Zones::set_donor(const MatchRequest& request, RunInputs& inputs) {
  const std::span<const double> distances = inputs.distances();
  if (!distances.empty()) {
    const auto [nearest, farthest] = std::ranges::minmax(distances);
    inputs[bounds_->distance_input(false)] = nearest;
    inputs[bounds_->distance_input(true)] = farthest;
  }
  if (!bounds_->area_parts.empty()) find_area_ranges(inputs);
  program_.set_inputs(inputs.values());
  count_ = 0;
  doubtful_.clear();
  for (std::size_t first = 0; first < centres_; first += expr::block_rows) {
    const std::size_t rows = run(program_, distances, first);
    for (std::size_t row = 0; row < rows; ++row) {
      const std::size_t centre = first + row;
      if (request.is_closed(centre)) continue;
      const double points = program_.result(bounds_->place_high, row);
      Zone* const zone = std::isfinite(points)
                             ? zone_of_row(row, distances.empty() ? 0 : distances[centre])
                             : nullptr;
      if (zone == nullptr) {
        doubtful_.push_back(centre);
        continue;
      }
      zone->points[centre] = points;
      zone->centres.push_back(static_cast<std::uint16_t>(centre));
      zone->most_points = std::max(zone->most_points, points);
    }
  }
  rest_key_.clear();
  for (const expr::NodeId id : bounds_->rest_keys)
    rest_key_.push_back(std::bit_cast<std::uint64_t>(program_.result(id, 0)));
}

Zones::Zone* Zones::zone_of_row(std::size_t row, double distance) {
  const auto bits = [&](expr::NodeId id) {
    return std::bit_cast<std::uint64_t>(program_.result(id, row));
  };
  const std::vector<expr::NodeId>& keys = bounds_->place_keys;
  for (std::size_t zone = 0; zone < count_; ++zone) {
    const auto same = [&](expr::NodeId id, std::uint64_t known) { return bits(id) == known; };
    if (std::equal(keys.begin(), keys.end(), zones_[zone].key.begin(), same)) return &zones_[zone];
  }
  if (count_ == most_zones) return nullptr;
  Zone& added = zones_[count_++];
  added.distance = distance;
  added.points.assign(centres_, outside);
  added.most_points = outside;
  added.centres.clear();
  added.key.clear();
  for (const expr::NodeId id : keys) added.key.push_back(bits(id));
  for (const expr::NodeId id : bounds_->donor_keys) added.key.push_back(bits(id));
  return &added;
}

}  // namespace ktm
