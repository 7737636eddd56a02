#include "io/people/row_rules.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"

namespace ktm::io {
namespace {

// An empty value stands for a missing one.
std::vector<std::string> listed_values(const Field& field) {
  std::vector<std::string> values;
  for (const Field& item :
       field.node().kind == Yaml::Kind::list ? field.items() : std::vector{field})
    values.push_back(item.node().kind == Yaml::Kind::empty ? "" : item.text());
  return values;
}

}  // namespace

bool is_optional(const Field& rule) {
  const auto field = rule.find("optional");
  return field && field->choice({"false", "true", "no", "yes"}) % 2 == 1;
}

bool has_column_for_rule(Table& table, const std::string& column, bool optional,
                         const std::string& purpose) {
  if (table.find_column(column)) return true;
  const std::string lack = fmt::format("the table lacks the column {}, which the profile reads {}",
                                       in_quotes(column), purpose);
  if (!optional)
    throw UserError(table.header(), lack + "; add it, or give that rule 'optional: true'");
  table.add_note(lack + ", so that is not done");
  return false;
}

RowRule::RowRule(const Field& field)
    : reason_(field.with_keys({"since", "when", "optional"})["since"].label()),
      is_optional_(is_optional(field)) {
  for (const Field& entry : field["when"].entries()) read_condition(entry);
  if (conditions_.empty()) field["when"].fail("is empty; give a column and its values");
}

void RowRule::read_condition(const Field& field) {
  using enum Condition::Test;
  if (!field.is_map()) {
    conditions_.push_back({field.key(), is, listed_values(field)});
    return;
  }
  // In the order of Test.
  const std::vector<std::string> tests{"is", "not", "before", "after", "below", "above"};
  for (const Field& entry : field.with_keys(tests).entries()) {
    const auto test = static_cast<Condition::Test>(find_label(tests, entry.key()).value_or(0));
    Condition& condition = conditions_.emplace_back(Condition{field.key(), test});
    if (test == is || test == is_not) {
      condition.values = listed_values(entry);
    } else if (entry.label().find_first_of("0123456789-+.") != 0) {
      condition.other_column = entry.text();
    } else {
      condition.bound = test == below || test == above
                            ? entry.number()
                            : read_date(entry.text(), {}, entry.where(), entry.name());
    }
  }
}

std::vector<std::string> RowRule::columns() const {
  std::vector<std::string> names;
  for (const Condition& condition : conditions_) {
    names.push_back(condition.column);
    if (condition.other_column) names.push_back(*condition.other_column);
  }
  return names;
}

// A missing value is neither before nor after anything. Dates are compared by their days.
std::vector<bool> RowRule::rows_that_meet(const Condition& condition, const Table& table) {
  using enum Condition::Test;
  const Condition::Test test = condition.test;
  if (test == is || test == is_not) {
    std::vector<bool> met = table.is_any_of(table.column(condition.column), condition.values);
    if (test == is_not) met.flip();
    return met;
  }
  const auto values_of = [&](const std::string& name) {
    if (test == below || test == above)
      return table.numbers(table.column(name), any_number, Table::Missing::as_nan);
    std::vector<double> days = table.dates(table.column(name), Table::Missing::as_nan);
    for (double& day : days) day = std::floor(day);
    return days;
  };
  const std::vector<double> values = values_of(condition.column);
  const std::vector<double> bounds = condition.other_column
                                         ? values_of(*condition.other_column)
                                         : std::vector(table.rows(), condition.bound);
  std::vector<bool> met(table.rows());
  for (std::size_t row = 0; row < met.size(); ++row) {
    met[row] =
        test == before || test == below ? values[row] < bounds[row] : values[row] > bounds[row];
  }
  return met;
}

void RowRule::apply(Table& table) const {
  const std::string purpose = fmt::format("to leave rows out ({})", reason_);
  for (const std::string& column : columns()) {
    if (!has_column_for_rule(table, column, is_optional_, purpose)) return;
  }
  std::vector<bool> marked(table.rows(), true);
  for (const Condition& condition : conditions_) {
    const std::vector<bool> met = rows_that_meet(condition, table);
    for (std::size_t row = 0; row < met.size(); ++row) marked[row] = marked[row] && met[row];
  }
  table.leave_out(marked, reason_);
}

}  // namespace ktm::io
