#include "io/scenario/overlay.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/model/model_reader.hpp"
#include "io/scenario/policy_reader.hpp"

namespace ktm::io {
namespace {

// Below the sections, only these maps hold settings that stand apart from each other.
bool merges(const Yaml& entry, std::string_view parent_key, bool is_section) {
  return is_section || entry.key == "crossmatch" || entry.key == "body_surface_area" ||
         entry.key == "traits" || entry.key == "inactive" || entry.key == "removals" ||
         entry.key == "exits" || entry.key == "initial_mix" || parent_key == "removals" ||
         parent_key == "exits" || parent_key == "states" || parent_key == "dimensions";
}

void overlay_entries(Yaml& base, const Yaml& over, bool are_sections) {
  base.where = over.where;
  for (const Yaml& entry : over.children) {
    Yaml* const old = base.find(entry.key);
    if (old != nullptr && old->kind == Yaml::Kind::map && entry.kind == Yaml::Kind::map &&
        merges(entry, base.key, are_sections)) {
      overlay_entries(*old, entry, false);
    } else {
      base.set(entry.key, entry);
    }
  }
}

void relocate(Yaml& node, const Location& where) {
  node.where = where;
  node.key_where = where;
  for (Yaml& child : node.children) relocate(child, where);
}

// Takes the item's name or index off the path. A name may have dots, so the longest one wins.
Yaml& step_into_list(Yaml& list, std::string_view& path, const Location& where) {
  std::vector<std::string> names;
  Yaml* chosen = nullptr;
  std::size_t length = 0;
  for (Yaml& item : list.children) {
    if (list.key == "policies") spell_out_policy(item);
    const Yaml* const name = item.find("name");
    const std::string index = std::to_string(names.size());
    names.push_back(name != nullptr ? name->text : default_policy_name(item));
    if (names.back().empty()) names.back() = index;
    for (const std::string& step : {names.back(), index}) {
      if (step.size() > length && (path == step || path.starts_with(step + "."))) {
        chosen = &item;
        length = step.size();
      }
    }
  }
  if (chosen == nullptr) {
    throw UserError(where, fmt::format("{} has no item at {}; choose from {}", in_quotes(list.key),
                                       in_quotes(path), fmt::join(names, ", ")));
  }
  path.remove_prefix(std::min(length + 1, path.size()));
  return *chosen;
}

Yaml& step_into_map(Yaml& map, std::string_view& path, const Location& where) {
  // The keys of a sweep have dots of their own.
  const bool is_whole = map.find(path) != nullptr;
  std::string key(path.substr(0, is_whole ? path.size() : path.find('.')));
  for (const Yaml& entry : map.children) {
    if (entry.key.size() > key.size() && path.starts_with(entry.key + ".")) key = entry.key;
  }
  path.remove_prefix(std::min(key.size() + 1, path.size()));
  if (Yaml* const found = map.find(key)) return *found;
  return map.set(key, {.where = where});
}

}  // namespace

void overlay(Yaml& base, const Yaml& over) { overlay_entries(base, over, true); }

Yaml& node_at(Yaml& scenario, std::string_view path, const Location& where) {
  Yaml* node = &scenario;
  while (!path.empty()) {
    node = node->kind == Yaml::Kind::list ? &step_into_list(*node, path, where)
                                          : &step_into_map(*node, path, where);
  }
  return *node;
}

void overlay_at(Yaml& scenario, std::string_view path, const Location& where, Yaml value) {
  Yaml& node = node_at(scenario, path, where);
  value.key = node.key;
  value.key_where = where;
  const bool is_section = std::ranges::find(model_keys(), path) != model_keys().end();
  const std::string_view parent = path.substr(0, std::min(path.rfind('.'), path.size()));
  const std::string_view parent_key = parent.substr(parent.rfind('.') + 1);
  if (node.kind == Yaml::Kind::map && value.kind == Yaml::Kind::map &&
      merges(value, parent_key, is_section)) {
    overlay_entries(node, value, false);
  } else {
    node = std::move(value);
  }
}

// A policy's file is one level down once its entry has been read.
void copy_paths(const Yaml& read, const Yaml& value) {
  const Yaml* const file = read.find("policy");
  if (value.kind == Yaml::Kind::scalar) {
    value.resolved_path = (file != nullptr ? *file : read).resolved_path;
    value.frozen_path = (file != nullptr ? *file : read).frozen_path;
  }
  for (const Yaml& child : value.children) {
    if (const Yaml* const same = read.find(child.key)) copy_paths(*same, child);
  }
}

bool is_within(std::string_view path, std::string_view key) {
  return path.starts_with(key) && (path.size() == key.size() || path[key.size()] == '.');
}

void apply_override(Yaml& scenario, const Override& change) {
  const Location where{change.origin};
  const std::size_t equals = change.assignment.find('=');
  std::string_view path = trimmed(std::string_view(change.assignment).substr(0, equals));
  if (equals == std::string::npos || path.empty() ||
      static_cast<std::size_t>(std::ranges::count(path, '.')) > most_yaml_depth) {
    throw UserError(where,
                    fmt::format("cannot read {}; write key.path=value, as in offers.accept=0.56",
                                in_quotes(change.assignment)));
  }
  Yaml value =
      parse_yaml(change.assignment.substr(equals + 1), fmt::format("{} {}", change.origin, path));
  relocate(value, where);
  overlay_at(scenario, path, where, std::move(value));
}

}  // namespace ktm::io
