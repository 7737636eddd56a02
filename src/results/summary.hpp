#pragma once

#include <span>
#include <string>
#include <vector>

#include "ktm/results/results.hpp"

// What the readers of results share, beside ktm/results/results.hpp.
namespace ktm {

// With fewer, the estimate of the spread is itself too often far too small.
inline constexpr std::size_t fewest_trusted_replicates = 5;

// Both throw UserError for an unknown name.
std::size_t metric_index(const Layout& layout, std::string_view name);
std::size_t policy_index(const Results& results, std::string_view name);

bool has_metric(const Layout& layout, std::string_view name);

// One metric's values, sliced by replicate.
class MetricValues {
 public:
  MetricValues(const Results& results, std::size_t metric);

  std::vector<double> operator()(std::size_t point, std::size_t policy, std::size_t column) const;

 private:
  std::vector<double> values_;
  std::size_t policies_;
  std::size_t replicates_;
  std::size_t width_;
};

// The entries in which other numbers of candidates arrive than in the baseline, as a what-if entry
// can arrange. Their totals are over other people.
std::vector<std::string> entries_with_other_people(const Results& results,
                                                   std::string_view baseline);

// A group that has a metric at times, but under these policies too seldom to be part of a gap.
struct LeftOutGroup {
  Group group;
  std::vector<std::string> policies;
};

// Of the measures of inequity among these rows.
std::vector<LeftOutGroup> groups_left_out(const Results& results, std::span<const SummaryRow> rows);

}  // namespace ktm
