#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "ktm/core/error.hpp"
#include "ktm/results/results.hpp"

namespace ktm {
namespace {

std::size_t index_of(std::string_view kind, std::string_view name,
                     const std::vector<std::string>& names) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<std::size_t>(found - names.begin());
  throw UserError(
      fmt::format("the results have no {} {}; {}", kind, in_quotes(name), suggest(name, names)));
}

std::size_t metric_index(const Layout& layout, std::string_view name) {
  std::vector<std::string> names;
  for (const Metric& metric : layout.metrics) names.push_back(metric.name);
  return index_of("metric", name, names);
}

std::vector<Group> columns_of(const Layout& layout, const Metric& metric) {
  if (!metric.by_dimension) return layout.groups;
  std::vector<Group> result;
  for (const std::string& dimension : layout.dimensions) result.push_back({dimension, "all"});
  return result;
}

// One metric's values, sliced by replicate.
class Samples {
 public:
  Samples(const Results& results, std::size_t metric)
      : values_(results.load(metric)),
        policies_(results.policies.size()),
        replicates_(results.replicates),
        width_(results.layout.width(results.layout.metrics[metric])) {}

  std::vector<double> operator()(std::size_t point, std::size_t policy, std::size_t column) const {
    std::vector<double> sample(replicates_);
    const std::size_t first = (point * policies_ + policy) * replicates_;
    for (std::size_t i = 0; i < replicates_; ++i)
      sample[i] = values_.at((first + i) * width_ + column);
    return sample;
  }

 private:
  std::vector<double> values_;
  std::size_t policies_;
  std::size_t replicates_;
  std::size_t width_;
};

std::vector<std::size_t> chosen_metrics(const Layout& layout,
                                        const std::vector<std::string>& names) {
  std::vector<std::size_t> chosen(names.empty() ? layout.metrics.size() : 0);
  std::iota(chosen.begin(), chosen.end(), 0);
  for (const std::string& name : names) chosen.push_back(metric_index(layout, name));
  return chosen;
}

}  // namespace

std::vector<double> Results::sample(std::string_view metric, std::string_view policy,
                                    std::string_view group, std::size_t point) const {
  const std::size_t index = metric_index(layout, metric);
  std::vector<std::string> labels;
  for (const Group& known : layout.groups) labels.push_back(known.label());
  const std::size_t column = layout.metrics[index].by_dimension
                                 ? index_of("dimension", group, layout.dimensions)
                                 : index_of("group", group, labels);
  return Samples(*this, index)(point, index_of("policy", policy, policies), column);
}

std::vector<SummaryRow> summarize(const Results& results, const SummaryRequest& request) {
  const Layout& layout = results.layout;
  const std::size_t baseline =
      request.baseline ? index_of("policy", *request.baseline, results.policies) : 0;
  if (request.by && *request.by != "all") index_of("dimension", *request.by, layout.dimensions);

  std::vector<std::vector<SummaryRow>> by_point(results.points.size());
  for (const std::size_t metric : chosen_metrics(layout, request.metrics)) {
    const Samples samples(results, metric);
    const std::vector<Group> columns = columns_of(layout, layout.metrics[metric]);
    for (std::size_t cell = 0; cell < by_point.size() * columns.size(); ++cell) {
      const std::size_t point = cell / columns.size();
      const std::size_t column = cell % columns.size();
      if (request.by && columns[column].by != "all" && columns[column].by != *request.by) continue;
      const std::vector<double> reference = samples(point, baseline, column);
      for (std::size_t policy = 0; policy < results.policies.size(); ++policy) {
        const std::vector<double> values = samples(point, policy, column);
        by_point[point].push_back(
            {results.points[point], results.policies[policy], layout.metrics[metric].name,
             columns[column],
             request.baseline ? estimate_difference(values, reference) : estimate(values)});
      }
    }
  }
  std::vector<SummaryRow> rows;
  for (auto& part : by_point) std::ranges::move(part, std::back_inserter(rows));
  return rows;
}

}  // namespace ktm
