#pragma once

#include "io/files/sources.hpp"

// What happens to people, and how it is reported. Each needs the model's labels and streams.
namespace ktm::io {

void read_waitlist(const Field& section, Sources& sources, Model& model);
void read_graft(const Field& section, Sources& sources, Model& model);
void read_offers(const Field& section, Sources& sources, Model& model);

// The keys `groups.age` and `dimensions`.
void read_dimensions(const Field& root, Model& model);

}  // namespace ktm::io
