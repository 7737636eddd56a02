#pragma once

#include "io/files/sources.hpp"

// How results are grouped. It needs the model's labels.
namespace ktm::io {

// The keys `groups.age` and `dimensions`.
void read_dimensions(const Field& root, Model& model);

// An entry with the keys `of` and, for a number, `from`.
Banding read_banding(const Field& entry);

}  // namespace ktm::io
