#pragma once

#include <memory>

#include "hla/equivalences.hpp"
#include "io/files/sources.hpp"

namespace ktm::io {

// From a model's `antigen_splits`, `hla.equivalences` and `hla.coarse_donors`, none of which it
// needs.
std::shared_ptr<const Equivalences> read_equivalences(const Field& root, Sources& sources);

}  // namespace ktm::io
