#pragma once

#include <span>
#include <string>

#include "ktm/model/model.hpp"

namespace ktm::io {

// CSV in our own columns, with every number at full precision, so that it reads back as the very
// same people.
std::string people_csv(std::span<const Candidate> candidates, const Model& model);
std::string people_csv(std::span<const Donor> donors, const Model& model);

}  // namespace ktm::io
