#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "ktm/results/results.hpp"
#include "results/contrasts.hpp"

// Measures of inequity between the groups' means. A result file also has each replicate's own
// measure, but the mean of those counts the noise within a replicate, and so is never near 0.
namespace ktm {

struct InequityMeasure {
  enum class Kind : std::uint8_t { largest_gap, squared_differences };

  std::string_view name;
  std::string_view of;  // the metric in which the groups are compared
  Kind kind = Kind::largest_gap;
};

// Null if the metric is no measure of inequity.
const InequityMeasure* find_inequity_measure(std::string_view metric);

// One policy's values of one metric, in the groups of one dimension.
class ComparedGroups {
 public:
  // By group, then replicate. A group that often lacks a value is left out.
  explicit ComparedGroups(std::vector<std::vector<double>> by_group);

  const Sample& sample() const { return sample_; }
  const std::vector<Contrast>& pairs() const { return pairs_; }
  bool includes(std::size_t group) const { return sample_.share_defined(group) >= usual_presence; }

  // How many replicates the rarest group that is included has a value in.
  std::size_t replicates_defined() const { return replicates_defined_; }

 private:
  Sample sample_;
  std::vector<Contrast> pairs_;
  std::size_t replicates_defined_ = 0;
};

// The measure, or its paired difference from the baseline's. The interval is not symmetric and is
// conservative. The standard error is the delta method's, and does not give the interval.
Estimate estimate_inequity(InequityMeasure::Kind kind, const ComparedGroups& own,
                           const ComparedGroups* baseline, double confidence = 0.95);

}  // namespace ktm
