#pragma once

#include <span>
#include <vector>

#include "expr/column_program.hpp"
#include "match/index/policy_bounds.hpp"
#include "match/match_request.hpp"
#include "match/run_inputs.hpp"

namespace ktm {

// For one donor, sorts the centres into zones that the tiers cannot tell apart, such as near and
// far, and bounds the points that each centre's distance and areas give.
class Zones {
 public:
  struct Zone {
    double distance = 0;             // of its first centre
    std::vector<std::uint64_t> key;  // the bits of the place keys, then of the donor keys
    std::vector<double> points;      // by centre; minus infinity outside the zone, or if closed
    double most_points = 0;
    std::vector<std::uint16_t> centres;  // the open ones
  };

  Zones(const CompiledPolicy& policy, const PolicyBounds& bounds, const Simd& simd);

  // Also sets the inputs' ranges of distances and of areas.
  void set_donor(const MatchRequest& request, RunInputs& inputs);

  std::span<const Zone> all() const { return {zones_.data(), count_}; }
  const std::vector<std::uint64_t>& rest_key() const { return rest_key_; }

  // The open centres that are in no zone, since they have no bounds or there are too many zones.
  bool has_doubtful() const { return !doubtful_.empty(); }
  bool is_doubtful(std::size_t centre) const {
    return std::ranges::binary_search(doubtful_, centre);
  }

 private:
  std::size_t run(expr::ColumnProgram& program, std::span<const double> distances,
                  std::size_t first) const;
  void find_area_ranges(RunInputs& inputs);
  Zone* zone_of_row(std::size_t row, double distance);

  const PolicyBounds* bounds_;
  expr::ColumnProgram program_;
  expr::ColumnProgram area_parts_;
  std::vector<Zone> zones_;
  std::size_t count_ = 0;
  std::size_t centres_;
  std::vector<std::size_t> doubtful_;
  std::vector<std::uint64_t> rest_key_;
};

}  // namespace ktm
