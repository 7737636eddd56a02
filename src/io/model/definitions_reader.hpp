#pragma once

#include <vector>

#include "io/files/sources.hpp"

namespace ktm::io {

// The key `definitions` of a model or a policy, if it has one. Only with `sources` may a definition
// name a table: a result keeps a policy's text, and not the files that it names.
std::vector<expr::Definition> read_definitions(const Field& root, Sources* sources = nullptr);

}  // namespace ktm::io
