#include "io/model/survival_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.hpp"
#include "io/model/demography_reader.hpp"
#include "io/model/strata.hpp"

namespace ktm::io {
namespace {

constexpr Range hazard_rate{0, 1e6};
constexpr Range coefficient_range{-100, 100};
constexpr std::size_t most_steps = 10'000;
constexpr double days_per_year = days_per_month * months_per_year;

HazardSteps constant_hazard(const Field& field) { return {{0, field.number(hazard_rate)}}; }

// The rows in the order of a column, in which no value may come twice.
std::vector<std::size_t> ordered_by(const StratumRows& stratum, std::size_t column, Range range) {
  const Table& table = *stratum.table;
  std::vector<std::size_t> rows = stratum.rows;
  if (rows.size() > most_steps) {
    throw UserError(
        table.where(rows[most_steps]),
        fmt::format("a hazard has more than the limit of {} steps; use wider ones", most_steps));
  }
  const auto value = [&](std::size_t row) { return table.number(row, column, range); };
  for (const std::size_t row : rows) value(row);
  std::ranges::stable_sort(rows, {}, value);
  if (const auto twin = std::ranges::adjacent_find(rows, {}, value); twin != rows.end()) {
    table.fail(
        twin[1], column,
        fmt::format("gives {} a second time{}; keep only one row", value(*twin), stratum.whom));
  }
  return rows;
}

HazardSteps hazard_by_age(const StratumRows& stratum, const std::string& probability_name,
                          const std::string& rate_name) {
  const Table& table = *stratum.table;
  const std::size_t age = table.column("age_from");
  const auto rate_column = table.find_column(rate_name);
  if (rate_column && table.find_column(probability_name)) {
    throw UserError(table.header(), fmt::format("the table has both '{}' and '{}'; keep only one",
                                                rate_name, probability_name));
  }
  const std::size_t column = rate_column ? *rate_column : table.column(probability_name);
  HazardSteps steps;
  for (const std::size_t row : ordered_by(stratum, age, age_range)) {
    const double value = table.number(row, column, rate_column ? hazard_rate : probability);
    if (!rate_column && value == 1)
      table.fail(row, column, "is 1, which makes the hazard infinite; give less than 1");
    steps.push_back({table.number(row, age), rate_column ? value : -std::log1p(-value)});
  }
  return steps;
}

Stratified<HazardSteps> read_hazards(const Field& field, const Labels& labels, Sources& sources,
                                     const std::string& probability_name,
                                     const std::string& rate_name) {
  const auto from_rows = [&](const StratumRows& stratum) {
    return hazard_by_age(stratum, probability_name, rate_name);
  };
  return read_stratified<HazardSteps>(
      field, labels, sources,
      {{"age_from", probability_name, rate_name}, from_rows, constant_hazard});
}

// No variable's name ends like a table's, nor is it a path.
bool is_table_name(const std::string& text) {
  const std::string lowered = lower_case(text);
  return lowered.ends_with(".csv") || lowered.ends_with(".tsv") || lowered.ends_with(".txt") ||
         lowered.starts_with('/') || lowered.starts_with("./") || lowered.starts_with("../");
}

}  // namespace

Stratified<HazardSteps> read_death_rates(const Field& field, const Labels& labels,
                                         Sources& sources) {
  return read_hazards(field, labels, sources, "annual_death_probability", "death_rate");
}

Stratified<HazardSteps> read_rates_by_age(const Field& field, const Labels& labels,
                                          Sources& sources) {
  return read_hazards(field, labels, sources, "annual_probability", "rate");
}

HazardSteps read_graft_baseline(const Field& field, Sources& sources) {
  if (!names_table(field)) return constant_hazard(field);
  const Table table = sources.table(field, {"day", "survival"});
  const std::size_t day = table.column("day");
  const std::size_t survival = table.column("survival");
  HazardSteps steps;
  double years_before = 0;
  double survival_before = 1;
  for (const std::size_t row :
       ordered_by(stratum_rows(table, {}, Strata::none, 0, 0), day, not_negative)) {
    const double years = table.number(row, day) / days_per_year;
    const double surviving = table.number(row, survival, probability);
    if (surviving == 0 || surviving > survival_before || (years == 0 && surviving != 1)) {
      table.fail(row, survival,
                 fmt::format("is {}; make it start at 1 on day 0, never rise, and stay above 0",
                             surviving));
    }
    if (years > 0)
      steps.push_back(
          {years_before, std::log(survival_before / surviving) / (years - years_before)});
    years_before = years;
    survival_before = surviving;
  }
  if (steps.empty()) throw UserError(table.header(), "the table has no row after day 0; add one");
  return steps;
}

LinearPredictor read_predictor(const Field& field, Sources& sources) {
  if (!names_table(field))
    return {
        Factor{{"1", "", field.where()}, {{"", field.number(coefficient_range), field.where()}}}};
  if (!is_table_name(field.text())) return {Factor{field.expression(), {{"", 1, field.where()}}}};
  const Table table = sources.table(field, {"variable", "level", "coefficient"});
  const std::size_t variable = table.column("variable");
  const std::size_t level = table.column("level");
  const std::size_t coefficient = table.column("coefficient");
  LinearPredictor predictor;
  for (const std::size_t row : stratum_rows(table, {}, Strata::none, 0, 0).rows) {
    constexpr std::size_t most_terms = 1000;
    if (row == most_terms)
      throw UserError(
          table.where(row),
          fmt::format("the table has more than the limit of {} terms; use fewer", most_terms));
    const std::string& text = table.text(row, variable);
    auto factor =
        std::ranges::find(predictor, text, [](const Factor& known) { return known.variable.text; });
    if (factor == predictor.end())
      factor = predictor.insert(factor, Factor{{text, "variable", table.where(row)}});
    // A band's bound may have a decimal comma.
    const auto bound = table.find_number(row, level);
    const bool respelled = bound && !parse_number(table.cell(row, level));
    factor->levels.push_back({respelled ? fmt::format("{}", *bound) : table.text(row, level),
                              table.number(row, coefficient, coefficient_range), table.where(row)});
  }
  return predictor;
}

}  // namespace ktm::io
