#include "cli/format/cost_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/format/text_table.hpp"

namespace ktm::cli {
namespace {

std::vector<CostEffectivenessRow> answers_to(const CostQuestion& question, const Results& results) {
  return cost_effectiveness(results, question.basis, question.baseline, question.threshold);
}

std::string basis_text(const CostBasis& basis) {
  const char* discounting = basis.cost_is_discounted ? "both discounted" : "neither discounted";
  if (basis.cost_is_discounted != basis.qalys_are_discounted)
    discounting = basis.cost_is_discounted ? "only costs discounted" : "only QALYs discounted";
  return fmt::format("Costs and QALYs {}, {} ({}, {}).\n",
                     basis.is_lifetime ? "over whole lives" : "within the study's years",
                     discounting, basis.cost, basis.qalys);
}

std::string ratio_text(const CostEffectiveness& row) {
  const Ratio& ratio = row.cost_per_qaly;
  if (std::isnan(ratio.value)) return "no ratio";
  Estimate shown{ratio.value, 0, ratio.interval.low, ratio.interval.high, row.qalys.n};
  // What lies below the values that are ruled out is then negative, and so no trade-off.
  if (ratio.ruled_out.low <= 0 && ratio.ruled_out.high > 0) shown.ci_low = ratio.ruled_out.high;
  return format_range(shown, false);
}

TextTable cost_table(std::span<const CostEffectivenessRow> rows, bool has_threshold) {
  TextTable table{{{"policy", "verdict", "QALYs", "cost", "cost per QALY"}}, 2};
  if (has_threshold) table.rows[0].emplace_back("net benefit");
  for (const CostEffectivenessRow& row : rows) {
    table.rows.push_back({row.policy, row.verdict, format_estimate(row.qalys, true),
                          format_estimate(row.cost, true), ratio_text(row)});
    if (has_threshold) table.rows.back().push_back(format_estimate(row.net_benefit, true));
  }
  return table;
}

// Only those that these rows need.
std::string cost_notes(std::span<const CostEffectivenessRow> rows, const CostQuestion& question) {
  std::string notes;
  const auto add_if = [&](auto applies, const char* note) {
    if (std::ranges::any_of(rows, applies)) notes += note;
  };
  using Entry = CostEffectivenessRow;
  add_if([](const Entry& row) { return row.verdict.find("perhaps") != std::string::npos; },
         "'perhaps' marks what the means suggest but the intervals do not bear out.\n");
  add_if([](const Entry& row) { return row.cost_per_qaly.value > 0 && row.qalys.mean < 0; },
         "For a worse but cheaper entry, the ratio is the saving for each QALY lost: more is "
         "better.\n");
  add_if([](const Entry& row) { return std::isinf(row.cost_per_qaly.interval.high); },
         "A ratio is unbounded when the change in QALYs may be 0. More replicates may bound it.\n");
  add_if(
      [](const Entry& row) {
        return row.cost_per_qaly.interval.low < 0 && std::isfinite(row.cost_per_qaly.interval.low);
      },
      "A ratio's interval reaches below 0 when the change in cost may have the other sign.\n");
  if (!question.basis.is_lifetime) {
    notes +=
        "Most of a transplant's benefit can fall after the study. 'follow_up: lifetime' counts "
        "it.\n";
  }
  if (!question.threshold)
    return notes +
           "'ktm summary --threshold AMOUNT' adds the net benefit at that price of a QALY.\n";
  return notes + fmt::format("Net benefit is {} for each QALY gained, less the added cost.\n",
                             format_amount(*question.threshold));
}

}  // namespace

std::string cost_effectiveness_text(const Results& results, const CostQuestion& question,
                                    std::size_t width) {
  const std::vector<CostEffectivenessRow> rows = answers_to(question, results);
  std::string text = fmt::format("\nCost-effectiveness against {}{}\n{}", question.baseline,
                                 results.replicates > 1 ? " (* the interval excludes 0)" : "",
                                 basis_text(question.basis));
  const std::size_t count = results.policies.size() - 1;
  for (std::size_t point = 0; point < results.points.size(); ++point) {
    if (!results.points[point].empty()) text += fmt::format("\nAt {}\n", results.points[point]);
    text += format_table(
        cost_table(std::span(rows).subspan(point * count, count), question.threshold.has_value()),
        width);
  }
  return text + (results.points.front().empty() ? "" : "\n") + cost_notes(rows, question);
}

std::string cost_effectiveness_csv(const Results& results, const CostQuestion& question) {
  std::string text =
      "point,policy,baseline,qalys_metric,cost_metric,verdict,qalys,qalys_low,qalys_high,cost,"
      "cost_low,cost_high,cost_per_qaly,cost_per_qaly_low,cost_per_qaly_high,ruled_out_low,"
      "ruled_out_high,threshold,net_benefit,net_benefit_low,net_benefit_high,n\n";
  for (const CostEffectivenessRow& row : answers_to(question, results)) {
    text += fmt::format("{},{},{},{},{},{}", csv_text(row.point), csv_text(row.policy),
                        csv_text(question.baseline), question.basis.qalys, question.basis.cost,
                        row.verdict);
    const Ratio& ratio = row.cost_per_qaly;
    for (const double value :
         {row.qalys.mean, row.qalys.ci_low, row.qalys.ci_high, row.cost.mean, row.cost.ci_low,
          row.cost.ci_high, ratio.value, ratio.interval.low, ratio.interval.high,
          ratio.ruled_out.low, ratio.ruled_out.high, question.threshold.value_or(std::nan("")),
          row.net_benefit.mean, row.net_benefit.ci_low, row.net_benefit.ci_high}) {
      text += "," + csv_number(value);
    }
    text += fmt::format(",{}\n", row.qalys.n);
  }
  return text;
}

}  // namespace ktm::cli
