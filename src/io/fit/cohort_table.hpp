#pragma once

#include "analysis/survival/cohort.hpp"
#include "io/text/table.hpp"

// A user's table of survival times, read as a cohort.
namespace ktm::io {

inline constexpr std::size_t most_levels = 100;

// COLUMN, followed by any of :factor, :bands=20/40/60 and :ref=LEVEL.
struct CovariateRequest {
  std::string column;
  bool factor = false;
  std::vector<double> cuts;
  std::optional<std::string> reference;
};

// Of a list with commas. Throws UserError.
std::vector<CovariateRequest> parse_covariates(std::string_view list);

// The parts of a list, trimmed.
std::vector<std::string> split_list(std::string_view list, char separator);

struct CohortRequest {
  // What becomes of a row that lacks a value. Under `level`, it is dropped only where the value is
  // a time, an event or a slope's.
  enum class Missing : std::uint8_t { refuse, drop, level };

  std::string time;
  std::string event;
  std::vector<std::string> event_values;  // without any, the column is one of yes and no
  std::vector<CovariateRequest> covariates;
  Missing missing = Missing::refuse;

  std::vector<std::string> columns() const;
};

// Adds a note on every row and every band that it leaves out. Throws UserError.
analysis::Cohort read_cohort(const Table& table, const CohortRequest& request,
                             std::vector<std::string>& notes);

}  // namespace ktm::io
