#pragma once

#include <optional>
#include <span>
#include <vector>

// The largest of several differences between means, such as the gap between groups, with an
// interval that allows for having picked the largest.
namespace ktm {

// A gap takes in the groups that have its metric in this share of the replicates.
inline constexpr double usual_presence = 0.8;

// One policy's cells over some replicates. A cell that most replicates lack is undefined.
class Sample {
 public:
  explicit Sample(std::vector<std::vector<double>> by_cell);

  const std::vector<double>& means() const { return means_; }
  double share_defined(std::size_t cell) const { return shares_defined_[cell]; }

  // Without gaps, yet with the mean and the standard error of the replicates that have a value.
  const std::vector<double>& values(std::size_t cell) const { return values_[cell]; }

 private:
  std::vector<std::vector<double>> values_;
  std::vector<double> means_;
  std::vector<double> shares_defined_;
};

// One cell less another.
struct Contrast {
  std::optional<std::size_t> plus;
  std::optional<std::size_t> minus;

  double of(std::span<const double> cells) const {
    return (plus ? cells[*plus] : 0) - (minus ? cells[*minus] : 0);
  }
  std::vector<double> of(const Sample& sample) const;  // by replicate
};

// Each cell less each other one. The largest of these is the gap between the cells.
std::vector<Contrast> ordered_pairs(std::span<const std::size_t> cells);

// Whichever of these contrasts has the largest mean. Without a sample, it stands for 0.
struct LargestContrast {
  const Sample* sample = nullptr;
  std::span<const Contrast> contrasts;
};

struct Ends {
  double low = 0;
  double high = 0;
};

// The interval of `own` less `reference`, paired by replicate. It needs two replicates or more, and
// every contrast must be defined.
Ends interval_of_largest(const LargestContrast& own, const LargestContrast& reference,
                         double confidence);

// How many standard errors each of several one-sided intervals must reach, by Bonferroni's rule,
// for all to hold at once but for half of the chance that `confidence` leaves.
double standard_errors_for(std::size_t intervals, std::size_t replicates, double confidence);

}  // namespace ktm
