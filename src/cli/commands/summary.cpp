#include <fmt/format.h>

#include <algorithm>

#include "cli/commands/command.hpp"
#include "cli/format/comparison.hpp"
#include "cli/format/console.hpp"
#include "cli/format/cost_tables.hpp"
#include "cli/format/text_table.hpp"
#include "io/text/numbers.hpp"

namespace ktm::cli {
namespace {

// Far above any currency's price of a QALY, and low enough that no sum of squares overflows.
constexpr double highest_threshold = 1e15;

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
      table.rows.back().push_back(formatter(row, request.baseline.has_value()));
  }
  return table;
}

void print_tables(const ResultFile& file, std::span<const SummaryRow> rows,
                  const SummaryRequest& request) {
  print(format_heading(file, request.baseline));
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
  const std::string on_inequity = inequity_footnote(file.results, rows);
  if (!on_inequity.empty()) print("\n" + on_inequity);
}

CostQuestion cost_question_from(const Arguments& arguments, const Results& results) {
  if (arguments.has("--by") || arguments.has("--metric")) {
    throw UserError(
        "cost-effectiveness weighs everybody's costs and QALYs; leave out --by and --metric");
  }
  std::optional<double> threshold;
  if (const auto text = arguments.find("--threshold"))
    threshold = io::read_number(*text, {0, highest_threshold}, {}, "--threshold");
  const std::optional<CostBasis> basis = cost_basis(results.layout);
  if (!basis) {
    throw UserError({arguments["FILE"]},
                    "this study has no costs; add 'costs:' to its scenario and run it again");
  }
  if (results.policies.size() < 2) {
    throw UserError(
        {arguments["FILE"]},
        "cost-effectiveness compares policies, and this study has one; run two or more");
  }
  return {*basis, arguments.find("--vs").value_or(results.policies.front()), threshold};
}

void summary(const Arguments& arguments) {
  const ResultFile file = open_results(arguments["FILE"]);
  const bool csv = arguments.has("--csv");
  if (arguments.has("--cost-effectiveness") || arguments.has("--threshold")) {
    const CostQuestion question = cost_question_from(arguments, file.results);
    print(csv ? cost_effectiveness_csv(file.results, question)
              : format_heading(file, question.baseline) +
                    cost_effectiveness_text(file.results, question, output_width()));
  } else {
    const SummaryRequest request{arguments.find("--vs"), arguments.all("--metric"),
                                 arguments.find("--by")};
    const std::vector<SummaryRow> rows = summarize(file.results, request);
    csv ? print_csv(rows) : print_tables(file, rows, request);
  }
  if (csv) log_notes(notes_on(file.results, arguments.find("--vs")));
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
           {"--cost-effectiveness", Kind::flag, "",
            "Give the cost of each QALY gained on --vs, or on the first policy"},
           {"--threshold", Kind::value, "AMOUNT",
            "The same, with the net benefit if a QALY is worth this much"},
           {"--csv", Kind::flag, "", "Print CSV at full precision; without --by, of every group"}},
          {"ktm summary thesis.h5 --by race --vs fcft",
           "ktm summary thesis.h5 --by age --metric transplants_per_candidate",
           "ktm summary us.h5 --vs kas250 --threshold 100000",
           "ktm summary thesis.h5 --csv > thesis.csv"},
          summary};
}

}  // namespace ktm::cli
