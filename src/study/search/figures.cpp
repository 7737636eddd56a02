#include "study/search/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>
#include <limits>

#include "core/text.hpp"

namespace ktm {
namespace {

constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

template <typename Items, typename Name>
std::size_t position(const Figure& figure, std::string_view what, const std::string& wanted,
                     const Items& items, Name name) {
  std::vector<std::string> names;
  for (const auto& item : items) names.push_back(std::invoke(name, item));
  if (const auto found = find_label(names, wanted)) return *found;
  throw UserError(figure.where, fmt::format("the results have no {} {}; {}", what,
                                            in_quotes(wanted), suggest(wanted, names)));
}

// The columns of a gap's groups.
std::vector<std::size_t> gap_columns(const Figure& figure, const Layout& layout) {
  const std::string& by =
      layout
          .dimensions[position(figure, "dimension", figure.by, layout.dimensions, std::identity{})];
  std::vector<std::size_t> all;
  for (std::size_t column = 0; column < layout.groups.size(); ++column) {
    if (layout.groups[column].by == by) all.push_back(column);
  }
  const auto level_of = [&](std::size_t column) { return layout.groups[column].level; };
  std::vector<std::size_t> columns = figure.between.empty() ? all : std::vector<std::size_t>();
  for (const std::string& level : figure.between) {
    const std::size_t column = all[position(figure, by, level, all, level_of)];
    if (std::ranges::count(columns, column) == 0) columns.push_back(column);
  }
  if (columns.size() < 2)
    throw UserError(figure.where, "a gap needs two groups or more; name others");
  return columns;
}

std::size_t place_of(MetricColumn cell, std::vector<MetricColumn>& cells) {
  if (std::ranges::count(cells, cell) == 0) cells.push_back(cell);
  return static_cast<std::size_t>(std::ranges::find(cells, cell) - cells.begin());
}

}  // namespace

std::string Figure::name() const {
  if (is_gap()) {
    const std::string gap = fmt::format("gap in {} by {}", metric, by);
    if (!left_out.empty()) return fmt::format("{} without {}", gap, fmt::join(left_out, ", "));
    return between.empty() ? gap : fmt::format("{} between {}", gap, fmt::join(between, ", "));
  }
  return group == "all" ? metric : fmt::format("{} of {}", metric, group);
}

std::string Constraint::name() const {
  std::string bound = policy.value_or(fmt::format("{}", limit));
  if (policy && limit != 0) bound += fmt::format(" {} {}", limit > 0 ? '+' : '-', std::abs(limit));
  return fmt::format("{} {} {}", figure.name(), figure.lower_is_better ? "<=" : ">=", bound);
}

void check_goals(const Goals& goals, const Layout& layout) {
  static_cast<void>(Costs(goals, layout));
}

Sample::Sample(std::vector<std::vector<double>> by_cell) : values_(std::move(by_cell)) {
  for (std::vector<double>& values : values_) {
    const Estimate known = estimate(values);
    const double share = static_cast<double>(known.n) / static_cast<double>(values.size());
    const double mean = share < 0.5 || known.n < 2 ? undefined : known.mean;
    shares_defined_.push_back(share);
    means_.push_back(mean);
    if (share == 1) continue;
    // The delta method, for the ratio of the values' sum to their count.
    for (double& value : values) value = std::isnan(value) ? mean : mean + (value - mean) / share;
  }
}

std::vector<Sample> samples_of(const Results& results, const std::vector<MetricColumn>& cells) {
  std::vector<std::vector<std::vector<double>>> by_run(results.points.size() *
                                                       results.policies.size());
  for (const MetricColumn& cell : cells) {
    const std::vector<double> all = results.load(cell.metric);
    const std::size_t width = results.layout.width(results.layout.metrics[cell.metric]);
    for (std::size_t run = 0; run < by_run.size(); ++run) {
      std::vector<double>& values = by_run[run].emplace_back();
      for (std::size_t i = 0; i < results.replicates; ++i)
        values.push_back(all.at((run * results.replicates + i) * width + cell.column));
    }
  }
  std::vector<Sample> samples;
  for (auto& values : by_run) samples.emplace_back(std::move(values));
  return samples;
}

std::vector<double> Contrast::of(const Sample& sample) const {
  std::vector<double> values(sample.values(plus ? *plus : minus.value()).size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = (plus ? sample.values(*plus)[i] : 0) - (minus ? sample.values(*minus)[i] : 0);
  return values;
}

Cost::Cost(const Figure& figure, const Layout& layout, std::vector<MetricColumn>& cells)
    : sign_(figure.lower_is_better ? 1 : -1) {
  const std::size_t metric =
      position(figure, "metric", figure.metric, layout.metrics, &Metric::name);
  const bool by_dimension = layout.metrics[metric].by_dimension;
  if (!figure.is_gap()) {
    const std::size_t column =
        by_dimension
            ? position(figure, "dimension", figure.group, layout.dimensions, std::identity{})
            : position(figure, "group", figure.group, layout.groups, &Group::label);
    Contrast& only = contrasts_.emplace_back();
    (figure.lower_is_better ? only.plus : only.minus) = place_of({metric, column}, cells);
    return;
  }
  if (by_dimension) {
    throw UserError(figure.where,
                    fmt::format("{} compares groups already; take the gap of a metric that each "
                                "group has, such as wait_mean_months",
                                in_quotes(figure.metric)));
  }
  for (const std::size_t column : gap_columns(figure, layout)) {
    const std::size_t place = place_of({metric, column}, cells);
    for (const std::size_t other : places_)
      contrasts_.insert(contrasts_.end(), {{place, other}, {other, place}});
    places_.push_back(place);
    levels_.push_back(layout.groups[column].level);
  }
}

// An undefined contrast counts as the largest: a policy must not close a gap by leaving a group
// without transplants.
const Contrast& Cost::largest(std::span<const double> means) const {
  return *std::ranges::max_element(contrasts_, {}, [&](const Contrast& contrast) {
    const double value = contrast.of(means);
    return std::isnan(value) ? HUGE_VAL : value;
  });
}

double Cost::of(std::span<const double> means) const { return largest(means).of(means); }

// The difference is the largest over the sample's contrasts of the least over the reference's. Its
// upper end is wrong only if one of the intervals of the sample's truly largest contrast is, and
// there is one for each of the reference's: so Bonferroni's rule is needed over those alone. The
// lower end mirrors this. Neither rests on the pair of groups that happens to look widest.
Interval Cost::interval(const Sample& sample, const Sample* reference, double confidence) const {
  const double mean = of(sample.means()) - (reference != nullptr ? of(reference->means()) : 0);
  if (std::isnan(mean) || reference == &sample) return {mean, mean, mean};
  std::vector<std::vector<double>> others;
  if (reference == nullptr) others.emplace_back(contrasts_.front().of(sample).size());
  for (std::size_t i = 0; reference != nullptr && i < contrasts_.size(); ++i)
    others.push_back(contrasts_[i].of(*reference));

  const boost::math::students_t distribution(static_cast<double>(others.front().size() - 1));
  const auto standard_errors = [&](std::size_t intervals) {
    return quantile(
        complement(distribution, (1 - confidence) / 2 / static_cast<double>(intervals)));
  };
  const double upward = standard_errors(others.size());
  const double downward = standard_errors(contrasts_.size());
  double high = -HUGE_VAL;
  std::vector<double> lows(others.size(), -HUGE_VAL);
  for (const Contrast& contrast : contrasts_) {
    const std::vector<double> own = contrast.of(sample);
    double least = HUGE_VAL;
    for (std::size_t i = 0; i < others.size(); ++i) {
      const Estimate difference = estimate_difference(own, others[i]);
      least = std::min(least, difference.mean + upward * difference.se);
      lows[i] = std::max(lows[i], difference.mean - downward * difference.se);
    }
    high = std::max(high, least);
  }
  const double low = std::ranges::min(lows);
  return {mean, reference == nullptr && !levels_.empty() ? std::max(low, 0.0) : low, high};
}

double Cost::spread(const Sample& sample, const Sample* reference) const {
  const std::vector<double> own = largest(sample.means()).of(sample);
  const Estimate mean = reference != nullptr
                            ? estimate_difference(own, largest(reference->means()).of(*reference))
                            : estimate(own);
  return mean.se * std::sqrt(static_cast<double>(mean.n));
}

Costs::Costs(const Goals& goals, const Layout& layout) : objective(goals.objective, layout, cells) {
  for (const Constraint& constraint : goals.constraints)
    constraints.emplace_back(constraint.figure, layout, cells);
}

}  // namespace ktm
