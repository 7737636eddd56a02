#pragma once

#include <functional>
#include <vector>

#include "results/tally.hpp"

namespace ktm {

// The metrics of a study: what each is called, and how it follows from a run's totals.
class Metrics {
 public:
  Metrics(const Grouping& grouping, const Valuation& valuation, std::size_t months);

  const Layout& layout() const { return layout_; }

  // By metric, then group or dimension.
  std::vector<std::vector<double>> compute(const std::vector<GroupTotals>& totals) const;

 private:
  using Formula = std::function<double(const GroupTotals&)>;
  using Spread = double (*)(std::span<const double> values);

  struct Definition {
    Formula formula;
    Spread spread = nullptr;  // over the groups of each dimension
  };

  void add(Quantity quantity, Formula formula);
  void add_counts();
  void add_time_and_value(const Valuation& valuation);
  void add_waits_and_access();
  void add_survival();
  void add_inequity();

  Layout layout_;
  std::vector<Definition> definitions_;
};

}  // namespace ktm
