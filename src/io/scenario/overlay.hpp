#pragma once

#include "io/text/yaml.hpp"
#include "ktm/io/load.hpp"

namespace ktm::io {

// Lays one map over another. Sections merge key by key; a map of shares or rates is replaced whole.
void overlay(Yaml& base, const Yaml& over);

// The value at a key path, which is added if it is missing. In a list, a step of the path is a
// policy's name or an index.
Yaml& node_at(Yaml& scenario, std::string_view path, const Location& where);

// Lays a value over the one at a key path, as a scenario's would be laid over its model's.
void overlay_at(Yaml& scenario, std::string_view path, const Location& where, Yaml value);

// Gives a value the paths of its files, from its copy in a scenario that has since been `read`.
void copy_paths(const Yaml& read, const Yaml& value);

// Whether a key path is the key, or lies below it.
bool is_within(std::string_view path, std::string_view key);

// overlay_at, from the text of an override.
void apply_override(Yaml& scenario, const Override& change);

}  // namespace ktm::io
