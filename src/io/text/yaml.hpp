#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "ktm/core/error.hpp"

namespace ktm::io {

inline constexpr std::size_t most_yaml_bytes = 1U << 20U;
inline constexpr std::size_t most_yaml_depth = 32;
inline constexpr std::size_t most_yaml_values = 100'000;  // after aliases are expanded

// A YAML value that knows where it was written. Scalars stay text until their reader is known.
struct Yaml {
  enum class Kind : std::uint8_t { empty, scalar, list, map };

  static Yaml scalar(std::string text, Location where = {});

  const Yaml* find(std::string_view name) const;
  Yaml* find(std::string_view name);

  // Replaces or adds a map's entry. Any other value becomes a map first.
  Yaml& set(const std::string& name, Yaml value);

  Kind kind = Kind::empty;
  std::string text;
  std::vector<Yaml> children;
  Location where;
  bool verbatim = false;  // as in expr::Source
  std::string key;        // of a map's entry
  Location key_where;

  // Set by whoever opens the file that this scalar names: its name from anywhere, and once frozen.
  mutable std::string resolved_path;
  mutable std::string frozen_path;
};

// Strict: refuses duplicate keys, tags and a second document. Expands aliases and "<<".
Yaml parse_yaml(const std::string& text, const std::string& file);

// Writes the chosen `path` in place of each scalar that names a file.
std::string emit_yaml(const Yaml& root, std::string Yaml::*path);

}  // namespace ktm::io
