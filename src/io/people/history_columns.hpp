#pragma once

#include <vector>

#include "io/people/person_columns.hpp"

namespace ktm::io {

// Gives candidates their histories, from their columns `active`, `end_date` and `outcome` and from
// a table of status changes, if any. `candidates` is by file. Those who are still waiting when the
// records end get a last entry there. That month is the latest in the records, unless it is given.
// Returns it, or nothing if there are no dated records.
std::optional<double> read_histories(const std::vector<const PeopleFile*>& files,
                                     const Table* status, const StartDate& start,
                                     std::optional<double> records_end, const Model& model,
                                     std::vector<std::vector<Draft<Candidate>>>& candidates,
                                     Notes& notes);

}  // namespace ktm::io
