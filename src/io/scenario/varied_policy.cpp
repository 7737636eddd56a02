#include "io/scenario/varied_policy.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/scenario/eligibility_reader.hpp"
#include "io/scenario/overlay.hpp"

namespace ktm::io {
namespace {

// The key paths of the numbers in a map.
void list_numbers(const Yaml& map, const std::string& prefix, std::vector<std::string>& paths) {
  if (map.kind != Yaml::Kind::map) return;
  for (const Yaml& child : map.children) {
    if (prefix.empty() && (child.key == "definitions" || child.key == "set")) continue;
    list_numbers(child, prefix + child.key + ".", paths);
    if (child.kind == Yaml::Kind::scalar && !prefix.empty() && parse_number(child.text))
      paths.push_back(prefix + child.key);
  }
}

double number_in(const Yaml& value) { return Field(value).number(); }

}  // namespace

VariedPolicy::VariedPolicy(Yaml entry, Yaml file, const Field& vary)
    : entry_(std::move(entry)), file_(std::move(file)) {
  for (const std::string& key : with_eligibility_keys({})) {
    if (entry_.find(key) == nullptr && file_.find(key) != nullptr)
      entry_.set(key, *file_.find(key));
  }
  for (const Field& range : vary.entries()) {
    const Place place = find_place(range);
    if (std::ranges::count(places_, place) > 0) range.fail("is varied twice; keep only one");
    if (!range.is_map()) range.fail("needs a range; write such as {min: 0, max: 1}");
    range.with_keys({"min", "max"});
    const Range allowed = place.is_share() ? probability : Range{-1e100, 1e100};
    places_.push_back(place);
    ranges_.push_back({range.key(), range["min"].number(allowed), range["max"].number(allowed),
                       number_in(*node_at(entry_, place.map, {}).find(place.key))});
    if (ranges_.back().least >= ranges_.back().most)
      range["max"].fail("must be above 'min'; to fix a value, give it in the policy's entry");
    if (place.is_share()) check_shares(range, place.map);
  }
}

// A parameter goes by its name alone, too.
VariedPolicy::Place VariedPolicy::find_place(const Field& range) {
  constexpr std::string_view parameters = "parameters.";
  std::vector<std::string> paths;
  list_numbers(entry_, "", paths);
  std::vector<std::string> names;
  for (const std::string& path : paths) {
    names.push_back(path.starts_with(parameters) ? path.substr(parameters.size()) : path);
    if (range.key() != path && range.key() != names.back()) continue;
    const std::size_t dot = path.rfind('.');
    return {path.substr(0, dot), path.substr(dot + 1)};
  }
  if (names.empty())
    range.fail("is not in the policy, which has no parameters and no shares; give it some");
  range.fail_unknown_key(names);
}

bool VariedPolicy::is_varied(const std::string& map, const Yaml& value) const {
  return std::ranges::count(places_, Place{map, value.key}) > 0;
}

void VariedPolicy::check_shares(const Field& range, const std::string& map) {
  double most = 0;
  std::size_t varied = 0;
  for (std::size_t i = 0; i < places_.size(); ++i) {
    if (places_[i].map != map) continue;
    most += ranges_[i].most;
    ++varied;
  }
  if (varied == node_at(entry_, map, {}).children.size())
    range.fail("leaves no share to make up the sum of 1; list one that is not varied");
  if (most > 1 + 1e-12)
    range.fail(fmt::format("lets the varied shares sum to {:.4g}; lower a 'max'", most));
}

// The shares that are not varied make up the sum of 1, in their own proportions.
void VariedPolicy::rescale_the_rest(Yaml& shares, const std::string& map) const {
  double left = 1;
  double sum = 0;
  std::vector<Yaml*> rest;
  for (Yaml& share : shares.children) {
    if (is_varied(map, share)) {
      left -= number_in(share);
    } else {
      sum += number_in(share);
      rest.push_back(&share);
    }
  }
  for (Yaml* share : rest) {
    const double part = sum > 0 ? number_in(*share) / sum : 1 / static_cast<double>(rest.size());
    share->text = fmt::format("{:.12g}", std::max(left, 0.0) * part);
  }
}

Yaml VariedPolicy::entry(const std::string& name, const Search::Values& values) const {
  Yaml entry = entry_;
  entry.find("name")->text = name;
  for (std::size_t i = 0; i < places_.size(); ++i)
    node_at(entry, places_[i].map, {}).find(places_[i].key)->text = fmt::format("{}", values.at(i));
  for (const Place& place : places_) {
    if (place.is_share()) rescale_the_rest(node_at(entry, place.map, {}), place.map);
  }
  return entry;
}

std::string VariedPolicy::file(const Search::Values& values) const {
  const Yaml settings = entry("", values);
  Yaml file = file_;
  for (const std::string& key : with_eligibility_keys({"parameters"})) {
    if (const Yaml* const value = settings.find(key)) file.set(key, *value);
  }
  if (const Yaml* const replaced = settings.find("definitions")) {
    for (const Yaml& value : replaced->children) file.find("definitions")->set(value.key, value);
  }
  return emit_yaml(file, &Yaml::resolved_path);
}

}  // namespace ktm::io
