#pragma once

#include <functional>
#include <vector>

#include "results/tally.hpp"

namespace ktm {

// The metrics of a study: what each is called, and how it follows from a run's totals.
class Metrics {
 public:
  Metrics(const Grouping& grouping, const Features& features, const Valuation& valuation,
          std::size_t months);

  const Layout& layout() const { return layout_; }

  // By metric, then group or dimension.
  std::vector<std::vector<double>> compute(const std::vector<GroupTotals>& totals) const;

 private:
  using Formula = std::function<double(const GroupTotals&)>;
  using Spread = double (*)(std::span<const double> values);

  // What a metric is about. It is missing in a group that has no such members.
  enum class Of : std::uint8_t { candidates, donors, transplants };

  struct Definition {
    double value(const GroupTotals& group) const;

    Formula formula;
    Of of = Of::candidates;
    Spread spread = nullptr;  // over the groups of each dimension
  };

  void add(Quantity quantity, Formula formula, Of of = Of::candidates);
  void add_counts(const Features& features);
  void add_sum(Quantity quantity, Sum sum, Of of = Of::candidates);
  void add_time_and_value(const Features& features, const Valuation& valuation);
  void add_lifetime(const Valuation& valuation);
  Formula formula_of(std::string_view metric) const;
  void add_waits_and_access();
  void add_features(const Features& features);
  void add_offers(const Features& features);
  void add_survival(const Features& features);
  void add_inequity();

  Layout layout_;
  std::vector<Definition> definitions_;
};

}  // namespace ktm
