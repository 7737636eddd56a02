#include <fmt/format.h>

#include <algorithm>

#include "cli/commands/command.hpp"
#include "cli/format/comparison.hpp"
#include "cli/format/console.hpp"
#include "cli/format/text_table.hpp"

namespace ktm::cli {
namespace {

void print_csv(const std::vector<SummaryRow>& rows) {
  print("point,policy,metric,by,group,mean,se,ci_low,ci_high,n\n");
  for (const SummaryRow& row : rows) {
    const Estimate& value = row.estimate;
    print(fmt::format("{},{},{},{},{},{},{},{},{},{}\n", csv_text(row.point), csv_text(row.policy),
                      csv_text(row.metric), csv_text(row.group.by), csv_text(row.group.level),
                      csv_number(value.mean), csv_number(value.se), csv_number(value.ci_low),
                      csv_number(value.ci_high), value.n));
  }
}

// A line for each metric and group, and a column for each policy.
TextTable table_of(const ResultFile& file, std::span<const SummaryRow> rows,
                   const SummaryRequest& request, EstimateFormatter& formatter) {
  const std::vector<std::string>& policies = file.results.policies;
  const auto is_shown = [&](const std::string& policy) {
    return policy != request.baseline || policies.size() == 1;
  };
  TextTable table{{{"metric", request.by.value_or("by")}}, 2};
  std::ranges::copy_if(policies, std::back_inserter(table.rows[0]), is_shown);
  std::string metric;
  for (const SummaryRow& row : rows) {
    if (!request.by && row.group.level != "all") continue;
    if (row.policy == policies.front()) {
      table.rows.push_back(
          {row.metric == metric ? "" : row.metric, request.by ? row.group.level : row.group.by});
      metric = row.metric;
    }
    if (is_shown(row.policy))
      table.rows.back().push_back(formatter(row.estimate, request.baseline.has_value()));
  }
  return table;
}

void print_tables(const ResultFile& file, std::span<const SummaryRow> rows,
                  const SummaryRequest& request) {
  print(format_heading(file));
  if (request.baseline)
    print(fmt::format("Paired differences from {} (* the interval excludes 0).\n",
                      *request.baseline));
  EstimateFormatter formatter(file.results.replicates);
  const std::vector<std::string>& points = file.results.points;
  for (std::size_t point = 0; point < points.size(); ++point) {
    const std::size_t count = rows.size() / points.size();
    if (!points[point].empty()) print(fmt::format("\nAt {}\n", points[point]));
    const TextTable table = table_of(file, rows.subspan(point * count, count), request, formatter);
    print("\n" + format_table(table, output_width()));
  }
  print(formatter.footnote());
}

void summary(const Arguments& arguments) {
  const ResultFile file = open_results(arguments["FILE"]);
  const SummaryRequest request{arguments.find("--vs"), arguments.all("--metric"),
                               arguments.find("--by")};
  const std::vector<SummaryRow> rows = summarize(file.results, request);
  arguments.has("--csv") ? print_csv(rows) : print_tables(file, rows, request);
}

}  // namespace

Command summary_command() {
  using Kind = Option::Kind;
  return {"summary",
          "Print the metrics of a result file, with 95% intervals",
          {{"FILE", Kind::required_value, "", "A result file"},
           {"--by", Kind::value, "DIMENSION",
            "Add the groups of blood_type, sex, race, age, sensitized or a dimension of the model"},
           {"--vs", Kind::value, "POLICY", "Give paired differences from this policy"},
           {"--metric", Kind::repeated, "NAME", "Only this metric; may be repeated"},
           {"--csv", Kind::flag, "", "Print CSV at full precision; without --by, of every group"}},
          {"ktm summary thesis.h5 --by race --vs fcft",
           "ktm summary thesis.h5 --by age --metric transplants_per_candidate",
           "ktm summary thesis.h5 --csv > thesis.csv"},
          summary};
}

}  // namespace ktm::cli
