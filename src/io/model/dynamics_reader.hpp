#pragma once

#include "io/files/sources.hpp"

// How offers are answered, and how results are grouped. Each needs the model's labels and streams.
namespace ktm::io {

void read_offers(const Field& section, Sources& sources, Model& model);

// The keys `groups.age` and `dimensions`.
void read_dimensions(const Field& root, Model& model);

}  // namespace ktm::io
