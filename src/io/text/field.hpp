#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/text/numbers.hpp"
#include "io/text/yaml.hpp"
#include "ktm/expr/source.hpp"

namespace ktm::io {

// A YAML value with its key path. Each accessor checks it, and throws a UserError that gives the
// file, the line, the key and the remedy.
class Field {
 public:
  explicit Field(const Yaml& node, std::string path = {}) : node_(&node), path_(std::move(path)) {}

  const Yaml& node() const { return *node_; }
  const std::string& key() const { return node_->key; }
  const Location& where() const { return node_->where; }
  std::string name() const;  // for messages

  bool is_scalar() const { return node_->kind == Yaml::Kind::scalar; }
  bool is_map() const { return node_->kind == Yaml::Kind::map; }
  bool is(std::string_view word) const;  // in either case

  // Requires a map with no keys but these.
  Field with_keys(const std::vector<std::string>& valid) const;
  Field operator[](std::string_view key) const;
  std::optional<Field> find(std::string_view key) const;
  std::vector<Field> entries() const;
  std::vector<Field> items() const;

  const std::string& text() const;
  const std::string& label() const;  // text that can name a row or a column
  double number(Range range = any_number) const;
  std::uint64_t count(std::uint64_t least, std::uint64_t most) const;
  std::size_t choice(const std::vector<std::string>& words) const;
  expr::Source expression() const;

  // The message continues the key's name.
  [[noreturn]] void fail(const std::string& message) const;
  [[noreturn]] void fail_unknown_key(std::span<const std::string> valid) const;

 private:
  void require(Yaml::Kind kind, std::string_view wanted) const;
  Field child(const Yaml& node) const;

  const Yaml* node_;
  std::string path_;
};

// Refuses a file of a format that this release does not know.
void check_format(const Field& root);

}  // namespace ktm::io
