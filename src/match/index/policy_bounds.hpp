#pragma once

#include <vector>

#include "expr/bounds.hpp"
#include "match/mismatch_classes.hpp"
#include "policy/compiled_policy.hpp"

namespace ktm {

// What the compiler can see about a policy that lets a match run skip candidates.
//
// The points are split into a sum: the candidate's own part, which no donor affects; the parts of
// the centre and of the mismatches, which no candidate affects; and the rest. The rest and the
// tiers see the candidate only through a few `features`, such as age.
struct PolicyBounds {
  explicit PolicyBounds(const CompiledPolicy& policy);

  // Inputs beyond the policy's. The own part's bounds hold from `month` to `last_month`.
  std::uint32_t last_month;
  std::uint32_t distance_input(bool high) const { return last_month + (high ? 2 : 1); }
  std::uint32_t area_input(std::size_t part, bool high) const {
    return static_cast<std::uint32_t>(last_month + 3 + 2 * part + (high ? 1 : 0));
  }
  std::uint32_t feature_input(std::size_t feature, bool high) const {
    return area_input(area_parts.size() + feature, high);
  }
  std::size_t feature_of(std::uint32_t input) const {
    return (input - feature_input(0, false)) / 2;
  }
  std::size_t input_count() const { return feature_input(features.size(), false); }

  // They also hold until one in so many of a queue has joined or left, which moves waiting ranks.
  static constexpr std::size_t size_per_change = 20;

  // Zero mismatches aside, the ranking is the order of listing, whoever the donor is.
  bool follows_listing_order = false;

  // At one moment the ranking is the same for every donor, and whoever leaves changes no score.
  bool ignores_donor = false;

  // The parts of a split sum have a margin for rounding. Without one, a bound can tell that a
  // candidate at best ties.
  bool is_split = false;

  // Points that are a product are bounded by their logarithm, which is a sum.
  bool is_logarithmic = false;
  double on_bounded_scale(double points) const;

  expr::Graph graph;  // the policy's, with the bounds added

  // For each candidate, from the stored columns and the position.
  expr::NodeId own_high = 0;
  std::vector<expr::Interval> features;

  // What the rest sees of the centre's areas. The area inputs hold their ranges over the centres.
  std::vector<expr::NodeId> area_parts;

  // For one donor, from the mismatches and the features' inputs. The rest holds for any centre, and
  // the precedence for Inputs::distance_nm and Inputs::candidate_centre.
  expr::NodeId rest_high = 0;
  expr::Interval precedence;
  MismatchKinds rest_kinds;
  MismatchKinds precedence_kinds;
  MismatchKinds kinds;  // of the whole policy

  // For one donor and centre.
  expr::NodeId place_high = 0;

  // For one donor and class of mismatches.
  expr::NodeId mismatch_high = 0;

  // All that the precedence sees of the donor and the time, and of the centre.
  std::vector<expr::NodeId> donor_keys;
  std::vector<expr::NodeId> place_keys;

  // All that the rest and the mismatches' part see of the donor, the time and the distances.
  std::vector<expr::NodeId> rest_keys;
};

}  // namespace ktm
