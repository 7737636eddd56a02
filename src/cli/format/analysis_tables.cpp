#include "cli/format/analysis_tables.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "cli/format/text_table.hpp"

namespace ktm::cli {
namespace {

using analysis::Row;

// The position of a value, which is added at the end if it is new.
template <typename T>
std::size_t place_of(std::vector<T>& values, const T& value) {
  const auto place = static_cast<std::size_t>(std::ranges::find(values, value) - values.begin());
  if (place == values.size()) values.push_back(value);
  return place;
}

std::string format_value(double value) {
  return std::abs(value) >= 1e5 && std::abs(value) < 1e12 ? fmt::format("{:.0f}", value)
                                                          : fmt::format("{:.5g}", value);
}

// The rows of one dimension. Of two dimensions, the first goes down and the second across.
TextTable pivot(const std::vector<const Row*>& rows) {
  const std::vector<Group>& groups = rows.front()->groups;
  const bool two_way = groups.size() == 2;
  std::vector<std::vector<std::string>> lines{{groups.empty() ? "" : "by " + groups.back().by}};
  if (two_way) lines[0].push_back(groups.front().by);
  const std::size_t label_columns = lines[0].size();
  std::vector<std::string> columns;
  std::map<std::pair<std::size_t, std::size_t>, double> cells;
  for (const Row* const row : rows) {
    std::vector<std::string> labels{row->quantity};
    if (two_way) labels.push_back(row->groups.front().level);
    const std::string column = groups.empty() ? "all" : row->groups.back().level;
    cells[{place_of(lines, labels), place_of(columns, column)}] = row->value;
  }
  // Blood types keep their usual order, whichever came first.
  std::vector<std::string> order = columns;
  std::ranges::stable_sort(order, {}, [](const std::string& label) {
    return std::ranges::find(blood_type_labels(), label);
  });
  for (const std::string& column : order) {
    lines[0].push_back(column);
    for (std::size_t line = 1; line < lines.size(); ++line) {
      const auto cell = cells.find({line, place_of(columns, column)});
      lines[line].push_back(cell == cells.end() ? "" : format_value(cell->second));
    }
  }
  return {lines, label_columns};
}

std::string csv_labels(const Row& row) {
  return fmt::format("{},{},{}", row.quantity, row.by(), csv_text(row.group()));
}

}  // namespace

std::string report_tables(const analysis::Report& report, std::size_t width) {
  std::vector<std::string> dimensions{"all"};
  std::map<std::size_t, std::vector<const Row*>> tables;
  for (const Row& row : report.rows) {
    // A measure of the spread between groups is a figure for the whole list.
    const bool spread = !row.groups.empty() && row.group() == "all";
    tables[place_of(dimensions, spread ? row.by() + " spread" : row.by())].push_back(&row);
  }
  std::string text;
  for (const auto& [place, rows] : tables) text += "\n" + format_table(pivot(rows), width);
  return text;
}

std::string report_csv(const analysis::Report& report) {
  std::string text = "quantity,by,group,value\n";
  for (const Row& row : report.rows) {
    text += fmt::format("{},{}\n", csv_labels(row), csv_number(row.value));
  }
  return text;
}

std::string comparison_table(const Comparison& comparison, std::size_t width) {
  std::vector<std::string> quantities;
  std::map<std::size_t, std::vector<const ComparedRow*>> simulated;
  analysis::Report rest;
  for (const ComparedRow& compared : comparison.rows) {
    if (compared.simulated) {
      simulated[place_of(quantities, compared.row.quantity)].push_back(&compared);
    } else if (compared.has_theory) {
      rest.rows.push_back(compared.row);
    }
  }
  TextTable table{{{"quantity", "group", "theory", "simulated"}}, 2};
  for (const auto& [place, rows] : simulated) {
    for (const ComparedRow* const compared : rows) {
      table.rows.push_back({compared == rows.front() ? quantities[place] : "",
                            compared->row.group(),
                            compared->has_theory ? format_value(compared->row.value) : "none",
                            format_estimate(compared->simulated.value_or(Estimate{}), false)});
    }
  }
  const std::string others =
      rest.rows.empty() ? "" : "\nTheory alone:\n" + report_tables(rest, width);
  return format_table(table, width) + others;
}

std::string comparison_csv(const Comparison& comparison) {
  std::string text = "quantity,by,group,value,mean,se,ci_low,ci_high,n\n";
  for (const auto& [row, has_theory, simulated] : comparison.rows) {
    text += fmt::format("{},{},", csv_labels(row), has_theory ? csv_number(row.value) : "");
    text += simulated ? fmt::format("{},{},{},{},{}\n", csv_number(simulated->mean),
                                    csv_number(simulated->se), csv_number(simulated->ci_low),
                                    csv_number(simulated->ci_high), simulated->n)
                      : ",,,,\n";
  }
  return text;
}

}  // namespace ktm::cli
