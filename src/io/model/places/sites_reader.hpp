#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

// The keys candidates.centres and donors.sites, of which a model has both or neither.
void read_geography(const Field& root, Sources& sources, Model& model);

}  // namespace ktm::io
