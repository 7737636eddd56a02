#include "results/contrasts.hpp"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <functional>
#include <limits>

#include "results/moments.hpp"

namespace ktm {
namespace {

// One side of a comparison, with its contrasts from the largest mean down.
class RankedContrasts {
 public:
  RankedContrasts(const LargestContrast& largest, std::size_t replicates)
      : sample_(largest.sample),
        contrasts_(largest.contrasts.begin(), largest.contrasts.end()),
        replicates_(replicates) {
    std::ranges::sort(contrasts_, std::greater{},
                      [this](const Contrast& contrast) { return contrast.of(sample_->means()); });
  }

  std::size_t size() const { return sample_ != nullptr ? contrasts_.size() : 1; }
  std::vector<double> values(std::size_t rank) const {
    return sample_ != nullptr ? contrasts_[rank].of(*sample_) : std::vector<double>(replicates_);
  }

 private:
  const Sample* sample_;
  std::vector<Contrast> contrasts_;
  std::size_t replicates_;
};

// The difference is the largest over our contrasts of the least over theirs. Its upper end is wrong
// only if one of the intervals of our truly largest contrast is, and there is one for each of
// theirs: so Bonferroni's rule is needed over those alone.
double upper_end(const RankedContrasts& ours, const RankedContrasts& theirs, std::size_t replicates,
                 double confidence) {
  const double reach = standard_errors_for(theirs.size(), replicates, confidence);
  double high = -HUGE_VAL;
  for (std::size_t i = 0; i < ours.size(); ++i) {
    const std::vector<double> own = ours.values(i);
    double least = HUGE_VAL;
    // In ranked order, most contrasts are shown not to matter by their first comparison.
    for (std::size_t j = 0; j < theirs.size() && least > high; ++j) {
      const Moments difference = moments_of(plus_multiple(own, -1, theirs.values(j)));
      least = std::min(least, difference.mean + reach * difference.se);
    }
    high = std::max(high, least);
  }
  return high;
}

}  // namespace

Sample::Sample(std::vector<std::vector<double>> by_cell) : values_(std::move(by_cell)) {
  for (std::vector<double>& values : values_) {
    const Moments known = moments_of(values);
    const double share = static_cast<double>(known.n) / static_cast<double>(values.size());
    const double mean =
        share < 0.5 || known.n < 2 ? std::numeric_limits<double>::quiet_NaN() : known.mean;
    shares_defined_.push_back(share);
    means_.push_back(mean);
    if (share == 1) continue;
    // The delta method, for the ratio of the values' sum to their count.
    for (double& value : values) value = std::isnan(value) ? mean : mean + (value - mean) / share;
  }
}

std::vector<double> Contrast::of(const Sample& sample) const {
  std::vector<double> values(sample.values(plus ? *plus : minus.value()).size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = (plus ? sample.values(*plus)[i] : 0) - (minus ? sample.values(*minus)[i] : 0);
  return values;
}

std::vector<Contrast> ordered_pairs(std::span<const std::size_t> cells) {
  std::vector<Contrast> pairs;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    for (const std::size_t earlier : cells.first(i)) {
      pairs.push_back({cells[i], earlier});
      pairs.push_back({earlier, cells[i]});
    }
  }
  return pairs;
}

// Neither end rests on the pair of groups that happens to look widest.
Ends interval_of_largest(const LargestContrast& own, const LargestContrast& reference,
                         double confidence) {
  const std::size_t replicates = own.sample->values(0).size();
  const RankedContrasts ours(own, replicates);
  const RankedContrasts theirs(reference, replicates);
  return {0 - upper_end(theirs, ours, replicates, confidence),
          upper_end(ours, theirs, replicates, confidence)};
}

double standard_errors_for(std::size_t intervals, std::size_t replicates, double confidence) {
  const boost::math::students_t distribution(static_cast<double>(replicates - 1));
  return quantile(complement(distribution, (1 - confidence) / 2 / static_cast<double>(intervals)));
}

}  // namespace ktm
