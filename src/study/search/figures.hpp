#pragma once

#include "ktm/study/search.hpp"
#include "results/contrasts.hpp"

// The objective and the constraints of a search, worked out from the replicates' metrics.
namespace ktm {

// One group's value of one metric, in a Layout.
struct MetricColumn {
  std::size_t metric = 0;
  std::size_t column = 0;

  bool operator==(const MetricColumn&) const = default;
};

// By point, then policy.
std::vector<Sample> samples_of(const Results& results, const std::vector<MetricColumn>& cells);

// A figure, signed so that less is better. It is the largest of its contrasts: one for a metric,
// and one for each ordered pair of groups for a gap. A gap is taken between means, since the mean
// of each replicate's own gap would also count the noise within the replicate.
class Cost {
 public:
  // Adds the cells that it reads to `cells`, unless they are there. Throws UserError.
  Cost(const Figure& figure, const Layout& layout, std::vector<MetricColumn>& cells);

  double sign() const { return sign_; }
  const std::vector<Contrast>& contrasts() const { return contrasts_; }

  // Of a gap: the levels, and their places in `cells`.
  const std::vector<std::string>& levels() const { return levels_; }
  const std::vector<std::size_t>& places() const { return places_; }

  double of(std::span<const double> means) const;
  std::vector<double> by_replicate(const Sample& sample) const;

  // These are of the paired difference from the reference's cost, if there is a reference.
  Interval interval(const Sample& sample, const Sample* reference, double confidence) const;
  double spread(const Sample& sample, const Sample* reference) const;  // between replicates

 private:
  const Contrast& largest(std::span<const double> means) const;

  double sign_;
  std::vector<std::string> levels_;
  std::vector<std::size_t> places_;
  std::vector<Contrast> contrasts_;
};

// The costs of the objective and of the constraints, over one list of cells.
struct Costs {
  Costs(const Goals& goals, const Layout& layout);

  std::vector<MetricColumn> cells;
  Cost objective;
  std::vector<Cost> constraints;
};

}  // namespace ktm
