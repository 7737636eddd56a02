#pragma once

#include "io/files/sources.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

// The model's tables of names, its antigens, and their frequencies among candidates and donors. The
// labels of the sexes and the races must be there.
void read_hla(const Field& root, Sources& sources, Model& model);

// `candidates.antibodies` and `hla.antibodies_after_failure`, after the traits and the offers.
void read_antibodies(const Field& root, Model& model);

}  // namespace ktm::io
