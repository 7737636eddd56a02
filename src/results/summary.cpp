#include "results/summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "ktm/core/error.hpp"
#include "results/gaps.hpp"
#include "results/moments.hpp"

namespace ktm {
namespace {

std::size_t index_of(std::string_view kind, std::string_view name,
                     const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  throw UserError(
      fmt::format("the results have no {} {}; {}", kind, in_quotes(name), suggest(name, names)));
}

std::vector<Group> columns_of(const Layout& layout, const Metric& metric) {
  if (!metric.by_dimension) return layout.groups;
  std::vector<Group> result;
  for (const std::string& dimension : layout.dimensions) result.push_back({dimension, "all"});
  return result;
}

std::vector<std::size_t> chosen_metrics(const Layout& layout,
                                        const std::vector<std::string>& names) {
  std::vector<std::size_t> chosen(names.empty() ? layout.metrics.size() : 0);
  std::iota(chosen.begin(), chosen.end(), 0);
  for (const std::string& name : names) chosen.push_back(metric_index(layout, name));
  return chosen;
}

// Estimates one metric: by its own values, or a measure of inequity by the groups that it compares.
class MetricEstimator {
 public:
  MetricEstimator(const Results& results, std::size_t metric)
      : layout_(results.layout),
        values_(results, metric),
        measure_(find_inequity_measure(layout_.metrics[metric].name)) {
    if (measure_ != nullptr) of_groups_.emplace(results, metric_index(layout_, measure_->of));
  }

  Estimate operator()(std::size_t point, std::size_t policy, std::size_t column,
                      std::optional<std::size_t> baseline) const {
    if (measure_ == nullptr) {
      const std::vector<double> own = values_(point, policy, column);
      return baseline ? estimate_difference(own, values_(point, *baseline, column)) : estimate(own);
    }
    const ComparedGroups own = groups_of(point, policy, column);
    if (!baseline) return estimate_inequity(measure_->kind, own, nullptr);
    const ComparedGroups reference = groups_of(point, *baseline, column);
    return estimate_inequity(measure_->kind, own, &reference);
  }

 private:
  ComparedGroups groups_of(std::size_t point, std::size_t policy, std::size_t dimension) const {
    // Groups of donors have waits, but no inequity. The stored measure is then always missing.
    const bool applies = moments_of(values_(point, policy, dimension)).n > 0;
    std::vector<std::vector<double>> by_group;
    for (std::size_t group = 0; applies && group < layout_.groups.size(); ++group) {
      if (layout_.groups[group].by == layout_.dimensions[dimension])
        by_group.push_back(of_groups_.value()(point, policy, group));
    }
    return ComparedGroups(std::move(by_group));
  }

  const Layout& layout_;
  MetricValues values_;
  const InequityMeasure* measure_;
  std::optional<MetricValues> of_groups_;
};

// None for a group that never has a value, since nobody would expect it in a gap.
std::set<std::size_t> policies_that_lack(const Results& results, const MetricValues& values,
                                         std::size_t group) {
  std::set<std::size_t> policies;
  bool is_ever_defined = false;
  for (std::size_t point = 0; point < results.points.size(); ++point) {
    for (std::size_t policy = 0; policy < results.policies.size(); ++policy) {
      const ComparedGroups alone({values(point, policy, group)});
      is_ever_defined = is_ever_defined || alone.sample().share_defined(0) > 0;
      if (!alone.includes(0)) policies.insert(policy);
    }
  }
  return is_ever_defined ? policies : std::set<std::size_t>();
}

}  // namespace

std::size_t metric_index(const Layout& layout, std::string_view name) {
  std::vector<std::string> names;
  for (const Metric& metric : layout.metrics) names.push_back(metric.name);
  return index_of("metric", name, names);
}

std::size_t policy_index(const Results& results, std::string_view name) {
  return index_of("policy", name, results.policies);
}

bool has_metric(const Layout& layout, std::string_view name) {
  return std::ranges::count(layout.metrics, name, &Metric::name) > 0;
}

MetricValues::MetricValues(const Results& results, std::size_t metric)
    : values_(results.load(metric)),
      policies_(results.policies.size()),
      replicates_(results.replicates),
      width_(results.layout.width(results.layout.metrics[metric])) {}

std::vector<double> MetricValues::operator()(std::size_t point, std::size_t policy,
                                             std::size_t column) const {
  std::vector<double> sample(replicates_);
  const std::size_t first = (point * policies_ + policy) * replicates_;
  for (std::size_t i = 0; i < replicates_; ++i)
    sample[i] = values_.at((first + i) * width_ + column);
  return sample;
}

std::vector<double> Results::sample(std::string_view metric, std::string_view policy,
                                    std::string_view group, std::size_t point) const {
  const std::size_t index = metric_index(layout, metric);
  std::vector<std::string> labels;
  for (const Group& known : layout.groups) labels.push_back(known.label());
  const std::size_t column = layout.metrics[index].by_dimension
                                 ? index_of("dimension", group, layout.dimensions)
                                 : index_of("group", group, labels);
  return MetricValues(*this, index)(point, policy_index(*this, policy), column);
}

std::vector<SummaryRow> summarize(const Results& results, const SummaryRequest& request) {
  const Layout& layout = results.layout;
  std::optional<std::size_t> baseline;
  if (request.baseline) baseline = policy_index(results, *request.baseline);
  if (request.by && *request.by != "all") index_of("dimension", *request.by, layout.dimensions);

  std::vector<std::vector<SummaryRow>> by_point(results.points.size());
  for (const std::size_t metric : chosen_metrics(layout, request.metrics)) {
    const MetricEstimator estimator(results, metric);
    const std::vector<Group> columns = columns_of(layout, layout.metrics[metric]);
    for (std::size_t cell = 0; cell < by_point.size() * columns.size(); ++cell) {
      const std::size_t point = cell / columns.size();
      const std::size_t column = cell % columns.size();
      if (request.by && columns[column].by != "all" && columns[column].by != *request.by) continue;
      for (std::size_t policy = 0; policy < results.policies.size(); ++policy) {
        by_point[point].push_back({results.points[point], results.policies[policy],
                                   layout.metrics[metric].name, columns[column],
                                   estimator(point, policy, column, baseline)});
      }
    }
  }
  std::vector<SummaryRow> rows;
  for (auto& part : by_point) std::ranges::move(part, std::back_inserter(rows));
  return rows;
}

std::vector<std::string> entries_with_other_people(const Results& results,
                                                   std::string_view baseline) {
  const std::size_t reference = policy_index(results, baseline);
  const MetricValues arrivals(results, metric_index(results.layout, "new_candidates"));
  std::vector<std::string> entries;
  for (std::size_t policy = 0; policy < results.policies.size(); ++policy) {
    bool differs = false;
    for (std::size_t point = 0; point < results.points.size() && !differs; ++point)
      differs = arrivals(point, policy, 0) != arrivals(point, reference, 0);
    if (differs) entries.push_back(results.policies[policy]);
  }
  return entries;
}

std::vector<LeftOutGroup> groups_left_out(const Results& results,
                                          std::span<const SummaryRow> rows) {
  const std::vector<Group>& groups = results.layout.groups;
  std::map<std::string_view, std::set<std::string>> dimensions_by_metric;
  for (const SummaryRow& row : rows) {
    const InequityMeasure* const measure = find_inequity_measure(row.metric);
    if (measure != nullptr) dimensions_by_metric[measure->of].insert(row.group.by);
  }
  const MetricValues arrivals(results, metric_index(results.layout, "new_candidates"));
  std::map<std::size_t, std::set<std::size_t>> policies_by_group;
  for (const auto& [metric, dimensions] : dimensions_by_metric) {
    const MetricValues values(results, metric_index(results.layout, metric));
    for (std::size_t group = 0; group < groups.size(); ++group) {
      const bool is_of_candidates = moments_of(arrivals(0, 0, group)).n > 0;
      if (is_of_candidates && dimensions.contains(groups[group].by))
        policies_by_group[group].merge(policies_that_lack(results, values, group));
    }
  }
  std::vector<LeftOutGroup> left_out;
  for (const auto& [group, policies] : policies_by_group) {
    if (policies.empty()) continue;
    left_out.push_back({groups[group], {}});
    for (const std::size_t policy : policies)
      left_out.back().policies.push_back(results.policies[policy]);
  }
  return left_out;
}

}  // namespace ktm
