#include "cli/format/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/format/sweep_comparison.hpp"
#include "cli/format/text_table.hpp"
#include "core/text.hpp"

namespace ktm::cli {
namespace {

struct Column {
  std::string heading;
  std::string metric;
  std::string group = "all";
};

std::string counted(double count, std::string_view noun) {
  return fmt::format("{:.7g} {}{}", count, noun, count == 1 ? "" : "s");
}

std::vector<Column> headline_columns(const Layout& layout) {
  std::vector<Column> columns;
  for (const Headline& headline : layout.headlines)
    columns.push_back({headline.short_title, headline.metric});
  return columns;
}

// By race, or by blood type in a model with one race.
std::vector<Column> equity_columns(const Layout& layout) {
  const char* const by =
      std::ranges::count(layout.groups, "race", &Group::by) > 1 ? "race" : "blood_type";
  std::vector<Column> columns;
  for (const auto& [word, metric] :
       {std::pair{"access", "transplants_per_candidate"}, {"wait", "wait_mean_months"}}) {
    for (const Group& group : layout.groups) {
      if (group.by == by)
        columns.push_back({fmt::format("{}, {}", word, group.level), metric, group.label()});
    }
  }
  return columns;
}

TextTable by_policy(const Results& results, const std::vector<Column>& columns, bool differences,
                    EstimateFormatter& formatter) {
  TextTable table{{{"policy"}}};
  for (const Column& column : columns) table.rows[0].push_back(column.heading);
  for (std::size_t i = differences ? 1 : 0; i < results.policies.size(); ++i) {
    std::vector<std::string>& row = table.rows.emplace_back(std::vector{results.policies[i]});
    for (const Column& column : columns) {
      const auto sample = [&](std::size_t policy) {
        return results.sample(column.metric, results.policies[policy], column.group);
      };
      row.push_back(
          formatter(differences ? estimate_difference(sample(i), sample(0)) : estimate(sample(i)),
                    differences));
    }
  }
  return table;
}

std::string format_stopping(const ResultFile& file) {
  if (!file.attributes.contains("stop_met")) return "";
  const auto width = parse_number(file.attributes.at("stop_width"));
  const std::string interval = width ? fmt::format("its {}interval is {:.4g} wide",
                                                   file.sweep.keys.empty() ? "" : "widest ", *width)
                                     : "it has no interval";
  if (file.attributes.at("stop_met") == "true")
    return fmt::format("The stopping rule was met: {}.\n", interval);
  return fmt::format(
      "The stopping rule was NOT met within the cap: {}. Go on with --resume and more "
      "--replicates.\n",
      interval);
}

}  // namespace

std::string format_heading(const ResultFile& file) {
  const Results& results = file.results;
  const bool years_differ = std::ranges::count(file.sweep.keys, "years") > 0;
  const std::string points =
      file.sweep.keys.empty()
          ? ""
          : counted(static_cast<double>(results.points.size()), "point") + " of ";
  return fmt::format(
      "{}: {}{}, {}{}, seed {}. {}\n{}", file.attributes.at("scenario"),
      years_differ ? "up to " : "",
      counted(static_cast<double>(results.layout.months) / months_per_year, "year"), points,
      counted(static_cast<double>(results.replicates), "replicate"), file.attributes.at("seed"),
      results.replicates > 1 ? "Means ± 95% intervals." : "One replicate gives no intervals.",
      format_stopping(file));
}

std::string EstimateFormatter::operator()(const Estimate& estimate, bool is_difference) {
  const bool partial = estimate.n > 0 && estimate.n < replicates_;
  marked_ = marked_ || partial;
  return format_estimate(estimate, is_difference) +
         (partial ? fmt::format(" (n={})", estimate.n) : "");
}

std::string EstimateFormatter::footnote() const {
  return marked_ ? "\n(n=...) counts the replicates in which the figure is defined, where that is "
                   "not all.\n"
                 : "";
}

std::string format_comparison(const ResultFile& file, std::size_t width) {
  if (!file.sweep.keys.empty()) return format_heading(file) + format_sweep(file, width);
  const Results& results = file.results;
  const std::vector<Column> headline = headline_columns(results.layout);
  EstimateFormatter formatter(results.replicates);
  std::string text = format_heading(file) + "\n" +
                     format_table(by_policy(results, headline, false, formatter), width);
  if (results.policies.size() > 1) {
    text += fmt::format(
        "\nChange from {}, on the same patients and donors (* the interval excludes 0)\n",
        results.policies.front());
    text += format_table(by_policy(results, headline, true, formatter), width);
  }
  text +=
      "\nFor whom (access: transplants per new candidate; wait: months, of those transplanted)\n";
  text += format_table(by_policy(results, equity_columns(results.layout), false, formatter), width);
  return text + formatter.footnote();
}

}  // namespace ktm::cli
