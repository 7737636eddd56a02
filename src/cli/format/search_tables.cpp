#include "cli/format/search_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/format/text_table.hpp"

namespace ktm::cli {
namespace {

using Verdict = Measured::Verdict;

// Two digits of the interval's width.
int decimals_of(const Interval& interval) {
  const double width = interval.high - interval.low;
  return width > 0 ? std::clamp(1 - static_cast<int>(std::floor(std::log10(width))), 0, 8) : 0;
}

std::string mean_text(const Measured& measured) {
  const Interval& value = measured.value;
  if (std::isnan(value.mean)) return "n/a";
  if (value.high == value.low) return fmt::format("{:.6g}", value.mean);
  return fmt::format("{:.{}f}", value.mean, decimals_of(value));
}

std::string difference_text(const Measured& measured) {
  const Interval& change = measured.difference;
  if (std::isnan(change.mean)) return "n/a";
  if (change.high == change.low) return fmt::format("{:.6g}", change.mean);
  return fmt::format("{0:+.{3}f} ({1:+.{3}f} to {2:+.{3}f})", change.mean, change.low, change.high,
                     decimals_of(change));
}

std::string frontier_table(const Goals& goals, const Judgement& judgement, std::size_t width) {
  TextTable table{{{"policy", goals.objective.name(), "against " + goals.baseline}}};
  const bool constrained = !goals.constraints.empty();
  if (constrained) table.rows[0].insert(table.rows[0].end(), {"constraints", "worst", "frontier"});
  for (const Standing& standing : judgement.standings) {
    std::vector<std::string>& row = table.rows.emplace_back();
    row = {standing.policy, mean_text(standing.objective), difference_text(standing.objective)};
    if (!constrained) continue;
    const double excess = standing.worst_excess;
    row.insert(row.end(), {to_string(standing.verdict()),
                           std::isnan(excess) ? "n/a" : fmt::format("{:+.2f}", excess),
                           standing.efficient ? "yes" : ""});
  }
  return format_table(table, width) +
         (constrained ? "'worst' is the largest excess over a limit, in standard deviations of one "
                        "replicate.\n"
                      : "");
}

std::string chosen_tables(const Search& search, const Standing& chosen, const Goals& goals,
                          std::size_t width) {
  TextTable values{{{"key", "value", "range"}}};
  for (std::size_t i = 0; i < search.ranges.size(); ++i) {
    const Search::Range& range = search.ranges[i];
    values.rows.push_back({range.key, fmt::format("{}", chosen.values[i]),
                           fmt::format("{} to {}", range.least, range.most)});
  }
  if (goals.constraints.empty()) return format_table(values, width);
  TextTable limits{{{"constraint", "value", "against the limit", "verdict"}}};
  for (std::size_t k = 0; k < goals.constraints.size(); ++k) {
    const Measured& measured = chosen.constraints[k];
    limits.rows.push_back({goals.constraints[k].name(), mean_text(measured),
                           difference_text(measured), to_string(measured.verdict)});
  }
  return format_table(values, width) + "\n" + format_table(limits, width);
}

}  // namespace

std::string conclusion(const Goals& goals, const Judgement& judgement) {
  const Standing& chosen = judgement.standings[judgement.chosen];
  if (std::isnan(chosen.objective.value.mean))
    return fmt::format("No finalist has a value of the objective. The nearest is {}.",
                       chosen.policy);
  if (goals.constraints.empty()) return fmt::format("The best finalist is {}.", chosen.policy);
  if (chosen.verdict() == Verdict::met)
    return fmt::format("The best finalist that is shown to meet every constraint is {}.",
                       chosen.policy);
  if (chosen.verdict() != Verdict::met_on_average)
    return fmt::format("No finalist meets the constraints. The nearest is {}.", chosen.policy);
  return fmt::format(
      "No finalist is shown to meet every constraint. {} does so on average, with {} of the {} in "
      "doubt.",
      chosen.policy,
      std::ranges::count(chosen.constraints, Verdict::met_on_average, &Measured::verdict),
      goals.constraints.size());
}

std::string judgement_text(const Search& search, const Shortlist& shortlist,
                           const Judgement& judgement, std::size_t replicates, std::size_t width) {
  const Goals& goals = shortlist.goals;
  return fmt::format(
      "The {} {} under {}, from {} trials of {} replicates.\nAll figures are from {} fresh "
      "replicates. The 95% intervals are paired, and hold for all finalists at "
      "once.\n\n{}\n{}\n\n{}",
      goals.objective.lower_is_better ? "least" : "most", goals.objective.name(), search.policy,
      shortlist.trials, search.replicates, replicates, frontier_table(goals, judgement, width),
      conclusion(goals, judgement),
      chosen_tables(search, judgement.standings[judgement.chosen], goals, width));
}

std::string judgement_csv(const Search& search, const Goals& goals, const Judgement& judgement) {
  std::string text =
      "policy,chosen,efficient,kind,name,mean,ci_low,ci_high,difference,difference_low,"
      "difference_high,verdict\n";
  for (const Standing& standing : judgement.standings) {
    const std::string start =
        fmt::format("{},{},{}", csv_text(standing.policy),
                    &standing == &judgement.standings[judgement.chosen], standing.efficient);
    const auto add = [&](std::string_view kind, const std::string& name, const Measured& measured,
                         const std::string& verdict) {
      text += fmt::format("{},{},{}", start, kind, csv_text(name));
      for (const Interval& part : {measured.value, measured.difference})
        text += fmt::format(",{},{},{}", csv_number(part.mean), csv_number(part.low),
                            csv_number(part.high));
      text += "," + verdict + "\n";
    };
    for (std::size_t i = 0; i < standing.values.size(); ++i)
      text += fmt::format("{},value,{},{},,,,,,\n", start, csv_text(search.ranges[i].key),
                          standing.values[i]);
    add("objective", goals.objective.name(), standing.objective, "");
    for (std::size_t k = 0; k < goals.constraints.size(); ++k) {
      const Measured& measured = standing.constraints[k];
      add("constraint", goals.constraints[k].name(), measured, to_string(measured.verdict));
    }
  }
  return text;
}

}  // namespace ktm::cli
