#pragma once

#include <string>
#include <vector>

#include "io/people/people_file.hpp"
#include "model/variables.hpp"

namespace ktm::io {

// A coefficient is right only for the unit and the codes that it was fitted in. This checks that a
// cohort's column is in those of the expression which the simulation puts in its place.
class CovariateChecks {
 public:
  explicit CovariateChecks(const Model& model);

  // Refuses a column that contradicts what the model states of the variable. Adds a note if the
  // column lies far from the values of the model's own people.
  void check(const Table& table, const ColumnProfile& profile, const std::string& column,
             const std::string& expression, const expr::Value& compiled, Notes& notes) const;

 private:
  std::vector<double> simulated_values(const std::string& expression) const;

  const Model* model_;
  std::vector<Inputs> pairs_;  // of a drawn candidate and a drawn donor
};

}  // namespace ktm::io
