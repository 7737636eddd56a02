#pragma once

#include <filesystem>

#include "analysis/survival/cox.hpp"
#include "expr/compile.hpp"
#include "io/people/column_profile.hpp"
#include "ktm/io/load.hpp"

namespace ktm::io {

enum class TimeUnit : std::uint8_t { days, months, years };

// Writes a model's folder: a copy of another model, whose grafts fail as a Cox fit says.
class GraftModelWriter {
 public:
  struct Request {
    std::filesystem::path folder;
    std::string model;
    TimeUnit unit = TimeUnit::days;
    std::vector<std::string> columns;   // of the covariates
    std::vector<std::string> meanings;  // COLUMN=EXPRESSION
  };

  // Throws UserError for all that can be found wrong before the fit.
  GraftModelWriter(Request request, const Bundle& bundle);

  // Holds each covariate's column to what its variable means in the model. Throws UserError.
  void check_columns(const Table& table, const ColumnProfile& profile,
                     std::vector<std::string>& notes) const;

  // Adds a note on each way in which the model has to go beyond the fit. The README gets `account`
  // and all the notes. Throws UserError, and then leaves nothing.
  void write(const analysis::Cohort& cohort, const analysis::CoxFit& fit,
             const std::string& account, std::vector<std::string>& notes) const;

  // What a covariate is in the simulation.
  struct Variable {
    std::string expression;
    expr::Value value;
    bool is_zero_or_one = false;  // a number that the model states to be yes or no
  };

 private:
  Request request_;
  FrozenInputs base_;
  Model model_;
  std::vector<Variable> variables_;  // by covariate
};

}  // namespace ktm::io
