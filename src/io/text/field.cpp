#include "io/text/field.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/text/comma_lists.hpp"

namespace ktm::io {
namespace {

constexpr std::uint64_t newest_format = 1;
constexpr std::size_t longest_label = 100;

}  // namespace

std::string Field::name() const { return path_.empty() ? "the file" : in_quotes(path_); }

bool Field::is(std::string_view word) const {
  return is_scalar() && lower_case(node_->text) == word;
}

Field Field::with_keys(const std::vector<std::string>& valid) const {
  require(Yaml::Kind::map, fmt::format("a map with keys from: {}", fmt::join(valid, ", ")));
  for (const Field& entry : entries()) {
    if (std::ranges::find(valid, entry.key()) == valid.end()) entry.fail_unknown_key(valid);
  }
  return *this;
}

Field Field::operator[](std::string_view key) const {
  if (auto found = find(key)) return *found;
  fail(fmt::format("lacks the key '{}'; add it", key));
}

std::optional<Field> Field::find(std::string_view key) const {
  require(Yaml::Kind::map, "a map, as in 'key: value'");
  const Yaml* const found = node_->find(key);
  if (found == nullptr) return std::nullopt;
  return child(*found);
}

std::vector<Field> Field::entries() const {
  require(Yaml::Kind::map, "a map, as in 'key: value'");
  std::vector<Field> result;
  for (const Yaml& entry : node_->children) result.push_back(child(entry));
  return result;
}

std::vector<Field> Field::items() const {
  require(Yaml::Kind::list, "a list, as in [a, b]");
  std::vector<Field> result;
  for (const Yaml& item : node_->children)
    result.emplace_back(item, fmt::format("{}.{}", path_, result.size()));
  return result;
}

const std::string& Field::text() const {
  require(Yaml::Kind::scalar, "a single value");
  return node_->text;
}

const std::string& Field::label() const {
  const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' ' || c == '\x7F'; };
  if (text().empty() || text().size() > longest_label || std::ranges::any_of(text(), is_control)) {
    fail(fmt::format("is {}; give a name of 1 to {} characters on one line", in_quotes(text()),
                     longest_label));
  }
  return text();
}

double Field::number(Range range) const {
  require(Yaml::Kind::scalar, "a number");
  return read_number(text(), range, where(), name());
}

std::uint64_t Field::count(std::uint64_t least, std::uint64_t most) const {
  require(Yaml::Kind::scalar, "a whole number");
  return read_count(text(), least, most, where(), name());
}

std::size_t Field::choice(const std::vector<std::string>& words) const {
  require(Yaml::Kind::scalar, fmt::format("one of: {}", fmt::join(words, ", ")));
  if (const auto index = find_label(words, text())) return *index;
  fail(fmt::format("cannot be {}; {}", in_quotes(text()), suggest(text(), words)));
}

expr::Source Field::expression() const {
  require(Yaml::Kind::scalar, "an expression");
  refuse_commas_in_numbers(text(), where(), name());
  return {text(), path_, where(), node_->verbatim};
}

void Field::fail(const std::string& message) const {
  throw UserError(where(), name() + " " + message);
}

void Field::fail_unknown_key(std::span<const std::string> valid) const {
  std::string remedy = suggest(key(), valid);
  if (node_->kind == Yaml::Kind::empty && !remedy.starts_with("did you mean")) {
    remedy = key().find(':') != std::string::npos
                 ? "put a space after the colon"
                 : remedy +
                       " (inside { }, a comma ends a value: put an expression in quotes, and write "
                       "decimals with a point)";
  }
  throw UserError(node_->key_where, fmt::format("unknown key {}; {}", name(), remedy));
}

void Field::require(Yaml::Kind kind, std::string_view wanted) const {
  if (node_->kind == kind) return;
  std::string found = node_->kind == Yaml::Kind::list ? "a list" : "a map";
  if (node_->kind == Yaml::Kind::empty) found = "empty";
  if (is_scalar()) found = in_quotes(node_->text);
  const bool lacks_space = kind == Yaml::Kind::map && node_->text.find(':') != std::string::npos;
  fail(fmt::format("is {}; give {}{}", found, wanted,
                   lacks_space ? " (a colon needs a space after it)" : ""));
}

Field Field::child(const Yaml& node) const {
  return Field(node, path_.empty() ? node.key : path_ + "." + node.key);
}

void check_format(const Field& root) {
  const auto format = root.find("format");
  if (format && format->count(1, std::numeric_limits<std::uint32_t>::max()) > newest_format) {
    format->fail(fmt::format("is {}, and this release of ktm reads format {}; install a newer ktm",
                             format->text(), newest_format));
  }
}

}  // namespace ktm::io
