#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/table.hpp"

// What the flags of `ktm fit` ask of a table.
namespace ktm::io {

inline constexpr std::size_t most_levels = 100;

// Squares of these still add up.
inline constexpr Range covariate_range{-1e100, 1e100};

// The end of every message about a kind of survival analysis that ktm lacks.
inline constexpr std::string_view unsupported_analyses =
    "late entry, start-stop rows (covariates that change with time), strata, clusters and weights "
    "are not supported; for those, use a package such as R's survival";

// COLUMN, followed by any of :factor, :bands=20/40/60 and :ref=LEVEL.
struct CovariateRequest {
  std::string column;
  bool factor = false;
  std::vector<double> cuts;
  std::optional<std::string> reference;
};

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

// The flags as they were typed. A name or a level may have a comma in it, so it takes the table to
// tell where one ends.
struct CohortFlags {
  std::string time;
  std::string event;                    // COLUMN, or COLUMN=A,B
  std::vector<std::string> covariates;  // each a list with commas

  // Those by which to find the table's header.
  std::vector<std::string> likely_columns() const;

  // Throws UserError.
  CohortRequest request_for(const Table& table) const;
};

// The parts of a list, trimmed. A separator inside quotes is text, and the quotes stay.
std::vector<std::string> split_list(std::string_view list, char separator);

}  // namespace ktm::io
