#include "io/model/survival_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/text.hpp"
#include "io/model/demography_reader.hpp"
#include "io/model/model_fields.hpp"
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

// The rows in groups that share a value of the column `years_from`, in the order of that value.
std::map<double, StratumRows> by_years_in_state(const StratumRows& stratum) {
  const Table& table = *stratum.table;
  const auto years = table.find_column("years_from");
  if (!years) return {{0, stratum}};
  std::map<double, StratumRows> bands;
  for (const std::size_t row : stratum.rows) {
    const StratumRows none{&table, {}, stratum.whom};
    bands.try_emplace(table.number(row, *years, age_range), none).first->second.rows.push_back(row);
  }
  return bands;
}

HazardSteps hazard_from_rows(const StratumRows& stratum, const std::string& probability_name,
                             const std::string& rate_name) {
  const Table& table = *stratum.table;
  const bool by_age = table.find_column("age_from") || !table.find_column("years_from");
  const std::size_t order = table.column(by_age ? "age_from" : "years_from");
  const auto rate_column = table.find_column(rate_name);
  if (rate_column && table.find_column(probability_name)) {
    throw UserError(table.header(), fmt::format("the table has both '{}' and '{}'; keep only one",
                                                rate_name, probability_name));
  }
  if (!rate_column && !table.find_column(probability_name)) {
    throw UserError(table.header(),
                    fmt::format("the table lacks the column '{}' and the column '{}'; give yearly "
                                "probabilities in the first, or rates in the second",
                                probability_name, rate_name));
  }
  const std::size_t column = rate_column ? *rate_column : table.column(probability_name);
  HazardSteps steps;
  for (const auto& [years_in_state, band] : by_years_in_state(stratum)) {
    for (const std::size_t row : ordered_by(band, order, age_range)) {
      const double value = table.number(row, column, rate_column ? hazard_rate : probability);
      if (!rate_column && value == 1)
        table.fail(row, column, "is 1, which makes the hazard infinite; give less than 1");
      steps.push_back({by_age ? table.number(row, order) : 0,
                       rate_column ? value : -std::log1p(-value), years_in_state});
    }
  }
  return steps;
}

// The entries of a map such as {0: 0.1, 5: 0.02}, in the order of the years at which they begin.
std::map<double, Field> by_start(const Field& map) {
  std::map<double, Field> entries;
  for (const Field& entry : map.entries()) {
    const auto years = parse_number(entry.key());
    if (!years || *years < age_range.least || *years > age_range.most) {
      entry.fail(
          fmt::format("must be the years at which a rate begins; give a number from {} to {}",
                      age_range.least, age_range.most));
    }
    if (!entries.emplace(*years, entry).second) entry.fail("is given twice; keep only one");
  }
  if (entries.empty()) map.fail("is empty; write such as {0: 0.1, 5: 0.02}");
  return entries;
}

// A number, or {by_age: {...}}.
HazardSteps written_by_age(const Field& field) {
  if (!field.is_map()) return constant_hazard(field);
  HazardSteps steps;
  for (const auto& [age, rate] : by_start(field.with_keys({"by_age"})["by_age"]))
    steps.push_back({age, rate.number(hazard_rate)});
  return steps;
}

// Either of those, or {by_years: {...}} with one of those for each time in the state.
HazardSteps written_hazard(const Field& field) {
  if (!field.is_map() || !field.with_keys({"by_age", "by_years"}).find("by_years"))
    return written_by_age(field);
  if (field.find("by_age"))
    field.fail("has both 'by_age' and 'by_years'; put a 'by_age' under each entry of 'by_years'");
  HazardSteps steps;
  for (const auto& [years_in_state, rates] : by_start(field["by_years"])) {
    for (const HazardStep& step : written_by_age(rates))
      steps.push_back({step.from_years, step.rate_per_year, years_in_state});
  }
  return steps;
}

Stratified<HazardSteps> read_hazards(const Field& field, const Labels& labels, Sources& sources,
                                     const std::string& probability_name,
                                     const std::string& rate_name) {
  const auto from_rows = [&](const StratumRows& stratum) {
    return hazard_from_rows(stratum, probability_name, rate_name);
  };
  return read_stratified<HazardSteps>(field, labels, sources,
                                      {{"age_from", "years_from", probability_name, rate_name},
                                       from_rows,
                                       written_hazard,
                                       Strata::sex_and_race,
                                       true});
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

LinearPredictor read_optional_predictor(const Field& section, std::string_view key,
                                        Sources& sources) {
  const auto field = find_used(section, key);
  return field ? read_predictor(*field, sources) : LinearPredictor{};
}

}  // namespace ktm::io
