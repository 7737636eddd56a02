#include "io/calibration/varied_numbers.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/text.hpp"
#include "io/model/model_reader.hpp"
#include "io/scenario/overlay.hpp"
#include "io/scenario/scenario_reader.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_numbers = 100;
constexpr std::string_view definitions_prefix = "definitions.";

void list_number_paths(const Yaml& node, const std::string& path, std::vector<std::string>& paths) {
  if (node.kind == Yaml::Kind::scalar && parse_number(node.text)) paths.push_back(path);
  for (std::size_t i = 0; i < node.children.size(); ++i) {
    const Yaml& child = node.children[i];
    std::string step = node.kind == Yaml::Kind::map ? child.key : std::to_string(i);
    if (path == "policies") step = Field(child)["name"].text();
    list_number_paths(child, path + "." + step, paths);
  }
}

// The rest describe the study and how it is measured, and not the world.
bool may_vary(const std::string& section) {
  return section == "policies" || (std::ranges::count(model_keys(), section) > 0 &&
                                   section != "groups" && section != "dimensions");
}

// A definition goes by its name alone, too.
std::string path_of(const Field& range, const Yaml& tree) {
  std::vector<std::string> paths;
  for (const Yaml& section : tree.children) {
    if (may_vary(section.key)) list_number_paths(section, section.key, paths);
  }
  const std::string& key = range.key();
  for (const std::string& path : {key, std::string(definitions_prefix) + key}) {
    if (std::ranges::count(paths, path) > 0) return path;
  }
  const std::string section = key.substr(0, key.find('.'));
  if (tree.find(section) != nullptr && !may_vary(section))
    range.fail("is a setting of the study; only a number of the model or a policy can be fitted");
  const Yaml* const definitions = tree.find("definitions");
  const bool is_defined = definitions != nullptr && definitions->find(key) != nullptr;
  Yaml scratch = tree;
  if (is_defined || (static_cast<std::size_t>(std::ranges::count(key, '.')) <= most_yaml_depth &&
                     node_at(scratch, key, range.where()).kind != Yaml::Kind::empty)) {
    range.fail(
        "is not a single number in the scenario or its model; give the whole key path of one, or "
        "name a number under 'definitions' and use that name in an expression");
  }
  for (std::string& path : paths) {
    if (path.starts_with(definitions_prefix) && !key.starts_with(definitions_prefix))
      path.erase(0, definitions_prefix.size());
  }
  range.fail_unknown_key(paths);
}

std::vector<std::size_t> read_moves(const Field& range, const std::vector<Target>& targets) {
  std::vector<std::size_t> moves;
  const auto field = range.find("moves");
  if (!field) {
    moves.resize(targets.size());
    std::iota(moves.begin(), moves.end(), std::size_t{0});
    return moves;
  }
  std::vector<std::string> names;
  for (const Target& target : targets) names.push_back(target.name);
  for (const Field& item : field->is_scalar() ? std::vector{*field} : field->items()) {
    const auto exact = std::ranges::find(names, item.text());
    moves.push_back(exact != names.end() ? static_cast<std::size_t>(exact - names.begin())
                                         : item.choice(names));
  }
  if (moves.empty()) field->fail("is empty; list the targets that this number moves, or remove it");
  return moves;
}

Calibration::Number read_range(const Field& range, const Yaml& given) {
  if (!range.is_map()) range.fail("needs a range; write such as {min: 0, max: 1}");
  range.with_keys({"min", "max", "moves"});
  constexpr Range allowed{-1e15, 1e15};
  Calibration::Number number{{range.key(), range["min"].number(allowed),
                              range["max"].number(allowed), Field(given).number()}};
  const double width = number.most - number.least;
  if (width <= 1e-9 * std::max({std::abs(number.least), std::abs(number.most), 1e-20}))
    range["max"].fail("must be above 'min'; to fix a number, take it out of 'vary'");
  if (number.given < number.least || number.given > number.most) {
    range.fail(fmt::format(
        "leaves out the value {} ({}), from which the fit starts; widen the range, or change that "
        "value",
        given.text, to_string(given.where)));
  }
  constexpr double fewest_values = 2000;
  number.decimals = static_cast<int>(std::ceil(std::log10(fewest_values / width)));
  return number;
}

void read_with(Yaml tree, const std::string& path, double value, const Location& where,
               Sources sources) {
  overlay_at(tree, path, where, Yaml::scalar(number_text(value), where));
  read_scenario(tree, sources);
}

// Only a key's reader knows whether it counts something, so it is asked.
bool takes_fractions(const Calibration::Number& number, const Yaml& tree, const std::string& path,
                     const Sources& sources) {
  if (path.starts_with(definitions_prefix) || number.least != std::round(number.least) ||
      number.most != std::round(number.most))
    return true;
  try {
    read_with(tree, path, number.least + 0.5, {}, sources);
    return true;
  } catch (const UserError&) {
    return false;
  }
}

}  // namespace

std::string number_text(double value) {
  return value == std::round(value) ? fmt::format("{:.0f}", value) : fmt::format("{}", value);
}

VariedNumbers::VariedNumbers(const Field& vary, const std::vector<Target>& targets, Yaml tree,
                             const Sources& sources) {
  const std::vector<Field> ranges = vary.entries();
  if (ranges.empty() || ranges.size() > most_numbers) {
    vary.fail(
        fmt::format("has {} entries; give from 1 to the limit of {}", ranges.size(), most_numbers));
  }
  for (const Field& range : ranges) {
    const std::string path = path_of(range, tree);
    if (std::ranges::count(paths_, path) > 0) range.fail("is varied twice; keep only one");
    paths_.push_back(path);
    given_.push_back(node_at(tree, path, range.where()));
    Calibration::Number& number = numbers_.emplace_back(read_range(range, given_.back()));
    number.moves = read_moves(range, targets);
    if (!path.starts_with(definitions_prefix)) {
      read_with(tree, path, number.least, range["min"].where(), sources);
      read_with(tree, path, number.most, range["max"].where(), sources);
    }
    if (!takes_fractions(number, tree, path, sources))
      number.decimals = std::min(number.decimals, 0);
  }
}

Yaml VariedNumbers::with_values(Yaml tree, const Calibration::Values& values) const {
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    const Location& where = given_[i].where;
    overlay_at(tree, paths_[i], where, Yaml::scalar(number_text(values.at(i)), where));
  }
  return tree;
}

}  // namespace ktm::io
