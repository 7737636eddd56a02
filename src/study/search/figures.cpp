#include "study/search/figures.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace ktm {
namespace {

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
    places_.push_back(place_of({metric, column}, cells));
    levels_.push_back(layout.groups[column].level);
  }
  contrasts_ = ordered_pairs(places_);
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

std::vector<double> Cost::by_replicate(const Sample& sample) const {
  return largest(sample.means()).of(sample);
}

Interval Cost::interval(const Sample& sample, const Sample* reference, double confidence) const {
  const double mean = of(sample.means()) - (reference != nullptr ? of(reference->means()) : 0);
  if (std::isnan(mean) || reference == &sample) return {mean, mean, mean};
  const auto [low, high] = interval_of_largest(
      {&sample, contrasts_},
      reference != nullptr ? LargestContrast{reference, contrasts_} : LargestContrast{},
      confidence);
  return {mean, reference == nullptr && !levels_.empty() ? std::max(low, 0.0) : low, high};
}

double Cost::spread(const Sample& sample, const Sample* reference) const {
  const std::vector<double> own = by_replicate(sample);
  const Estimate mean =
      reference != nullptr ? estimate_difference(own, by_replicate(*reference)) : estimate(own);
  return mean.se * std::sqrt(static_cast<double>(mean.n));
}

Costs::Costs(const Goals& goals, const Layout& layout) : objective(goals.objective, layout, cells) {
  for (const Constraint& constraint : goals.constraints)
    constraints.emplace_back(constraint.figure, layout, cells);
}

}  // namespace ktm
