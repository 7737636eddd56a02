#include "cli/format/sweep_comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "cli/format/comparison.hpp"
#include "cli/format/text_table.hpp"

namespace ktm::cli {
namespace {

constexpr std::size_t most_cells_shown = 50;

// The QALYs that the results lead with: those of whole lives, if people were followed for life.
Headline leading_qalys(const Layout& layout) {
  const auto found = std::ranges::find_if(layout.headlines, [](const Headline& headline) {
    return headline.metric.ends_with("qalys");
  });
  return found != layout.headlines.end() ? *found : Headline{"qalys", "QALYs", "QALYs"};
}

// By point, then policy: the first policy's QALYs, and the others' paired differences from it.
std::vector<SummaryRow> qaly_changes(const Results& results, const std::string& metric) {
  std::vector<SummaryRow> rows = summarize(results, {results.policies.front(), {metric}, "all"});
  const std::vector<SummaryRow> totals = summarize(results, {{}, {metric}, "all"});
  for (std::size_t i = 0; i < rows.size(); i += results.policies.size()) rows[i] = totals[i];
  return rows;
}

// Interpolated, as R and NumPy do.
double percentile(const std::vector<double>& sorted, double share) {
  const double place = share * static_cast<double>(sorted.size() - 1);
  const auto below = static_cast<std::size_t>(place);
  return std::lerp(sorted[below], sorted[std::min(below + 1, sorted.size() - 1)],
                   place - std::floor(place));
}

std::string format_spread(std::vector<double> means, bool is_difference) {
  std::ranges::sort(means);
  const auto number = [&](double value) {
    return is_difference ? fmt::format("{:+.1f}", value) : fmt::format("{:.1f}", value);
  };
  std::string spread =
      fmt::format("{} ({} to {})", number(estimate(means).mean), number(percentile(means, 0.025)),
                  number(percentile(means, 0.975)));
  if (!is_difference) return spread;
  return fmt::format("{}, gains in {}", spread,
                     std::ranges::count_if(means, [](double mean) { return mean > 0; }));
}

}  // namespace

std::string format_sweep(const ResultFile& file, std::size_t width) {
  const SweepDesign& sweep = file.sweep;
  const std::vector<std::string>& policies = file.results.policies;
  const Headline qalys = leading_qalys(file.results.layout);
  const std::vector<SummaryRow> rows = qaly_changes(file.results, qalys.metric);
  const std::size_t draws = std::max<std::size_t>(sweep.draws, 1);
  const std::size_t cells = sweep.labels.size() / draws;
  const auto with_listed = [&](const std::vector<std::string>& texts, std::size_t first) {
    const auto begin = texts.begin() + static_cast<std::ptrdiff_t>(first);
    if (sweep.listed_keys == 0) return std::vector<std::string>{""};
    return std::vector(begin, begin + static_cast<std::ptrdiff_t>(sweep.listed_keys));
  };

  TextTable table{{with_listed(sweep.keys, 0)}, std::max<std::size_t>(sweep.listed_keys, 1)};
  table.rows[0].insert(table.rows[0].end(), policies.begin(), policies.end());
  EstimateFormatter formatter(file.results.replicates);
  for (std::size_t cell = 0; cell < std::min(cells, most_cells_shown); ++cell) {
    auto& row =
        table.rows.emplace_back(with_listed(sweep.settings, cell * draws * sweep.keys.size()));
    for (std::size_t policy = 0; policy < policies.size(); ++policy) {
      const auto at = [&](std::size_t draw) {
        return rows[(cell * draws + draw) * policies.size() + policy].estimate;
      };
      std::vector<double> means(draws);
      for (std::size_t draw = 0; draw < draws; ++draw) means[draw] = at(draw).mean;
      row.push_back(sweep.draws == 0 ? formatter(at(0), policy > 0)
                                     : format_spread(std::move(means), policy > 0));
    }
  }

  std::string text = fmt::format("\n{} under {}", qalys.title, policies.front());
  if (policies.size() > 1) text += ", and each other policy's change from it";
  if (sweep.draws > 0) {
    text +=
        fmt::format(".\nOver {} draws: the mean, and the 2.5th to the 97.5th percentile", draws);
  } else if (policies.size() > 1) {
    text += " (* the interval excludes 0)";
  }
  text += "\n" + format_table(table, width) + formatter.footnote();
  if (cells > most_cells_shown)
    text += fmt::format("and {} more, which 'ktm summary' gives\n", cells - most_cells_shown);
  return text;
}

}  // namespace ktm::cli
