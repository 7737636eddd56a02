#pragma once

#include <fmt/format.h>

#include <optional>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "expr/syntax.hpp"
#include "io/text/field.hpp"

// Ways of reading a key that several sections of a model share.
namespace ktm::io {

// A key that may be left out, or turned off with `none`.
inline std::optional<Field> find_used(const Field& section, std::string_view key) {
  auto field = section.find(key);
  return field && field->is("none") ? std::nullopt : field;
}

// A key that becomes part of the names in the results.
inline const std::string& read_name(const Field& entry, const std::vector<std::string>& taken) {
  constexpr std::size_t longest = 64;
  if (!expr::is_name(entry.key()) || entry.key().size() > longest) {
    entry.fail(fmt::format(
        "cannot be a name in the results; use up to {} letters, digits and '_', a letter first",
        longest));
  }
  if (find_label(taken, entry.key())) entry.fail("has a name that is taken; choose another");
  return entry.key();
}

}  // namespace ktm::io
