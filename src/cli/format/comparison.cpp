#include "cli/format/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "cli/format/cost_tables.hpp"
#include "cli/format/sweep_comparison.hpp"
#include "cli/format/text_table.hpp"
#include "core/text.hpp"
#include "results/gaps.hpp"
#include "results/summary.hpp"

namespace ktm::cli {
namespace {

constexpr std::string_view lifetime_note =
    "Lifetime figures follow everybody to death, with no kidneys after the study: go by their "
    "changes.\n'years gained' is for each transplant, against the same person's life without that "
    "kidney.\n";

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
std::string equity_dimension(const Layout& layout) {
  return std::ranges::count(layout.groups, "race", &Group::by) > 1 ? "race" : "blood_type";
}

std::vector<Column> equity_columns(const Layout& layout) {
  const std::string by = equity_dimension(layout);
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

std::string format_gaps(const Results& results, EstimateFormatter& formatter, std::size_t width) {
  const std::vector<std::string>& policies = results.policies;
  TextTable table{{{"policy"}}};
  for (const std::string& policy : policies) table.rows.push_back({policy});
  const std::string by = equity_dimension(results.layout);
  std::vector<SummaryRow> shown;
  for (const auto& [word, metric] :
       {std::pair{"access", "gap_access"}, {"wait", "gap_wait_months"}}) {
    const std::vector<SummaryRow> gaps = summarize(results, {{}, {metric}, by});
    table.rows[0].push_back(fmt::format("gap in {}", word));
    for (std::size_t i = 0; i < policies.size(); ++i)
      table.rows[i + 1].push_back(formatter(gaps[i], false));
    shown.insert(shown.end(), gaps.begin(), gaps.end());
    if (policies.size() == 1) continue;
    const std::vector<SummaryRow> changes = summarize(results, {policies[0], {metric}, by});
    table.rows[0].emplace_back("its change");
    for (std::size_t i = 0; i < policies.size(); ++i)
      table.rows[i + 1].push_back(i == 0 ? "" : formatter(changes[i], true));
  }
  if (std::ranges::all_of(shown, [](const SummaryRow& row) { return row.estimate.n == 0; }))
    return "";
  return fmt::format("\nThe largest gaps by {}\n{}{}", by, format_table(table, width),
                     inequity_footnote(results, shown));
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

std::vector<std::string> notes_on_replicates(std::size_t replicates) {
  if (replicates < 2 || replicates >= fewest_trusted_replicates) return {};
  return {fmt::format("with only {} replicates, an interval can be narrow by luck; run {} or more",
                      replicates, fewest_trusted_replicates)};
}

std::vector<std::string> notes_on(const Results& results,
                                  const std::optional<std::string>& baseline) {
  std::vector<std::string> notes = notes_on_replicates(results.replicates);
  const std::string reference = baseline.value_or(results.policies.front());
  const std::vector<std::string> others = entries_with_other_people(results, reference);
  if (others.empty()) return notes;
  notes.push_back(fmt::format(
      "other numbers of candidates arrive in {} than in {}, so totals such as QALYs and cost are "
      "over other people; compare rates",
      fmt::join(others, ", "), reference));
  return notes;
}

std::string format_heading(const ResultFile& file, const std::optional<std::string>& baseline) {
  const Results& results = file.results;
  const bool years_differ = std::ranges::count(file.sweep.keys, "years") > 0;
  const std::string points =
      file.sweep.keys.empty()
          ? ""
          : counted(static_cast<double>(results.points.size()), "point") + " of ";
  std::string notes = format_stopping(file);
  for (const std::string& note : notes_on(results, baseline))
    notes += fmt::format("Note: {}.\n", note);
  return fmt::format(
      "{}: {}{}, {}{}, seed {}. {}\n{}", file.attributes.at("scenario"),
      years_differ ? "up to " : "",
      counted(static_cast<double>(results.layout.months) / months_per_year, "year"), points,
      counted(static_cast<double>(results.replicates), "replicate"), file.attributes.at("seed"),
      results.replicates > 1 ? "Means ± 95% intervals." : "One replicate gives no intervals.",
      notes);
}

std::string EstimateFormatter::mark(const Estimate& estimate) {
  if (estimate.n == 0 || estimate.n == replicates_) return "";
  marked_ = true;
  marked_few_ = marked_few_ || !notes_on_replicates(estimate.n).empty();
  return fmt::format(" (n={})", estimate.n);
}

std::string EstimateFormatter::operator()(const Estimate& estimate, bool is_difference) {
  return format_estimate(estimate, is_difference) + mark(estimate);
}

std::string EstimateFormatter::operator()(const SummaryRow& row, bool is_difference) {
  if (find_inequity_measure(row.metric) == nullptr) return (*this)(row.estimate, is_difference);
  return format_range(row.estimate, is_difference) + mark(row.estimate);
}

std::string EstimateFormatter::footnote() const {
  if (!marked_) return "";
  std::string text =
      "\n(n=...) counts the replicates in which the figure is defined, where that is not all.\n";
  if (!marked_few_) return text;
  return text + fmt::format("With fewer than {}, an interval can be narrow by luck.\n",
                            fewest_trusted_replicates);
}

std::string inequity_footnote(const Results& results, std::span<const SummaryRow> rows) {
  const auto is_inequity = [](const SummaryRow& row) {
    return find_inequity_measure(row.metric) != nullptr;
  };
  if (std::ranges::none_of(rows, is_inequity)) return "";
  std::string text = "Gaps are between the groups' means. ";
  text += results.replicates > 1 ? "One whose interval reaches 0 may be chance alone.\n"
                                 : "In one replicate, chance alone keeps them above 0.\n";
  for (const auto& [group, policies] : groups_left_out(results, rows)) {
    const std::string under = policies.size() == results.policies.size()
                                  ? ""
                                  : fmt::format(" under {}", fmt::join(policies, ", "));
    text += fmt::format("Some leave out {}{}, where the figure is often undefined.\n",
                        group.label(), under);
  }
  return text;
}

std::string format_comparison(const ResultFile& file, std::size_t width) {
  if (!file.sweep.keys.empty()) return format_heading(file, {}) + format_sweep(file, width);
  const Results& results = file.results;
  const std::vector<Column> headline = headline_columns(results.layout);
  EstimateFormatter formatter(results.replicates);
  std::string text = format_heading(file, {}) + "\n" +
                     format_table(by_policy(results, headline, false, formatter), width);
  if (has_metric(results.layout, "lifetime_years")) text += lifetime_note;
  if (results.policies.size() > 1) {
    text +=
        fmt::format("\nChange from {}, with the same random draws (* the interval excludes 0)\n",
                    results.policies.front());
    text += format_table(by_policy(results, headline, true, formatter), width);
    if (const auto basis = cost_basis(results.layout))
      text += cost_effectiveness_text(results, {*basis, results.policies.front(), {}}, width);
  }
  text +=
      "\nFor whom (access: transplants per new candidate; wait: months, of those transplanted)\n";
  text += format_table(by_policy(results, equity_columns(results.layout), false, formatter), width);
  text += format_gaps(results, formatter, width);
  return text + formatter.footnote();
}

}  // namespace ktm::cli
