#pragma once

#include "io/yaml.hpp"
#include "ktm/io/load.hpp"

namespace ktm::io {

// Lays one map over another. Sections merge key by key; a map of shares or rates is replaced whole.
void overlay(Yaml& base, const Yaml& over);

// Replaces the value at a key path. In a list, a step of the path is a policy's name or an index.
void apply_override(Yaml& scenario, const Override& change);

}  // namespace ktm::io
