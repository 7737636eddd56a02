#include "io/fit/covariate_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/people/values/quantity_columns.hpp"
#include "model/occasions.hpp"
#include "model/population.hpp"
#include "model/values/defined_value.hpp"
#include "model/values/quantities.hpp"

namespace ktm::io {
namespace {

std::vector<double> known_in_order(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  return values;
}

// Both are in order.
bool covers_median_of(const std::vector<double>& values, const std::vector<double>& others) {
  const double median = others[others.size() / 2];
  return values.front() <= median && median <= values.back();
}

}  // namespace

CovariateChecks::CovariateChecks(const Model& model) : model_(&model) {
  constexpr PersonId pair_count = 500;
  const Population population(model);
  const Random random(1, 0);
  std::vector<double> scratch;
  for (PersonId id = 1; id <= pair_count; ++id) {
    pairs_.push_back(inputs_of_pair(population.candidate(random, id, 0, scratch),
                                    population.donor(random, id, 0), 0, model.centres));
  }
}

// Empty for what only a run can tell: the waits, the earlier grafts and how far kidneys travel.
std::vector<double> CovariateChecks::simulated_values(const std::string& expression) const {
  const DefinedValue value({"", {expression}}, *model_);
  for (const auto input :
       {Inputs::listed_month, Inputs::prior_transplants, Inputs::relisted, Inputs::distance_nm}) {
    if (value.reads()[input]) return {};
  }
  std::vector<double> values;
  std::vector<double> scratch;
  for (const Inputs& pair : pairs_) values.push_back(value(pair, scratch));
  return known_in_order(std::move(values));
}

void CovariateChecks::check(const Table& table, const ColumnProfile& profile,
                            const std::string& column, const std::string& expression,
                            const expr::Value& compiled, Notes& notes) const {
  if (!compiled.labels.empty()) return;
  const StatedQuantity condition{expression, StatedQuantity::Kind::yes_or_no};
  const StatedQuantity* const stated =
      compiled.is_condition ? &condition : find_quantity(*model_, expression);
  const std::vector<double> given = known_in_order(
      QuantityColumn(table, column, profile, ColumnProfile::Section::outcomes, stated)
          .read_numbers(notes));
  const std::vector<double> simulated = simulated_values(expression);
  if (given.empty() || simulated.empty() ||
      (covers_median_of(given, simulated) && covers_median_of(simulated, given)))
    return;
  notes.push_back(
      fmt::format("the column {} runs from {:.4g} to {:.4g}, but {} runs from {:.4g} to {:.4g} "
                  "among the model's people, "
                  "so the model may apply the fit far beyond its data; check the column's unit",
                  in_quotes(column), given.front(), given.back(), expression, simulated.front(),
                  simulated.back()));
}

}  // namespace ktm::io
