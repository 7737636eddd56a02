#pragma once

#include "analysis/survival/cohort.hpp"
#include "io/fit/cohort_request.hpp"

// A user's table of survival times, read as a cohort.
namespace ktm::io {

// Adds a note on every row and every band that it leaves out. Throws UserError.
analysis::Cohort read_cohort(const Table& table, const CohortRequest& request,
                             std::vector<std::string>& notes);

}  // namespace ktm::io
