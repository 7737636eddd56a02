#include "runs/study_identity.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text/yaml.hpp"

namespace ktm::runs {
namespace {

std::string describe(const io::Yaml* value) {
  if (value == nullptr) return "absent";
  if (value->kind == io::Yaml::Kind::scalar) return in_quotes(value->text);
  return fmt::format("{} entries", value->children.size());
}

std::optional<std::string> first_difference(const io::Yaml* found, const io::Yaml* wanted,
                                            const std::string& path) {
  if (found == nullptr || wanted == nullptr || found->kind != wanted->kind ||
      found->text != wanted->text || found->children.size() != wanted->children.size()) {
    return fmt::format("{} is {}, not {}", in_quotes(path), describe(found), describe(wanted));
  }
  for (std::size_t i = 0; i < found->children.size(); ++i) {
    const io::Yaml& child = found->children[i];
    const bool in_map = found->kind == io::Yaml::Kind::map;
    const std::string below =
        (path.empty() ? "" : path + ".") + (in_map ? child.key : std::to_string(i));
    const io::Yaml* const other = in_map ? wanted->find(child.key) : &wanted->children[i];
    if (auto difference = first_difference(&child, other, below)) return difference;
    // The order of shares and of swept keys decides the draws.
    if (other != &wanted->children[i]) return in_quotes(below) + " is in another place";
  }
  return std::nullopt;
}

std::optional<std::string> scenario_difference(const std::string& found, const std::string& wanted,
                                               Length length) {
  if (found == wanted) return std::nullopt;
  const auto tree_of = [length](const std::string& text) {
    io::Yaml tree = io::parse_yaml(text, "the stored scenario");
    if (length == Length::any) {
      for (const char* key : {"replicates", "stop"}) tree.set(key, {});
    }
    return tree;
  };
  const io::Yaml found_tree = tree_of(found);
  const io::Yaml wanted_tree = tree_of(wanted);
  return first_difference(&found_tree, &wanted_tree, "");
}

std::optional<std::string> file_difference(const std::vector<InputFile>& found,
                                           const std::vector<InputFile>& wanted) {
  for (const InputFile& file : found) {
    const auto namesake = std::ranges::find(wanted, file.name, &InputFile::name);
    if (namesake == wanted.end() || namesake->text != file.text) return in_quotes(file.name);
  }
  return std::nullopt;
}

std::string describe(const std::optional<Shard>& shard) {
  return shard ? fmt::format("shard {}/{}", shard->index, shard->count) : "the whole study";
}

}  // namespace

std::optional<std::string> mismatch(const io::ResultHeader& found, const io::ResultHeader& wanted,
                                    Length length) {
  if (found.program_version != wanted.program_version) {
    return fmt::format("another program version ({}, not {})", in_quotes(found.program_version),
                       in_quotes(wanted.program_version));
  }
  // Boost's distributions have changed between releases.
  if (found.libraries != wanted.libraries) {
    return fmt::format("another build of the program ({}, not {})", in_quotes(found.libraries),
                       in_quotes(wanted.libraries));
  }
  if (found.seed != wanted.seed)
    return fmt::format("another seed ({}, not {})", found.seed, wanted.seed);
  if (const auto key = scenario_difference(found.inputs.scenario, wanted.inputs.scenario, length))
    return fmt::format("another scenario ({})", *key);
  if (const auto name = file_difference(found.inputs.tables, wanted.inputs.tables))
    return fmt::format("another model table ({})", *name);
  if (const auto name = file_difference(found.inputs.policies, wanted.inputs.policies))
    return fmt::format("another policy file ({})", *name);
  return std::nullopt;
}

std::optional<std::string> mismatch(const Manifest& found, const Manifest& wanted) {
  if (auto why = mismatch(found.header, wanted.header, wanted.shard ? Length::same : Length::any))
    return why;
  if (found.shard == wanted.shard) return std::nullopt;
  return fmt::format("another share of the work ({}, not {})", describe(found.shard),
                     describe(wanted.shard));
}

}  // namespace ktm::runs
