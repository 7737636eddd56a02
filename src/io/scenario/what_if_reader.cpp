#include "io/scenario/what_if_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "core/text.hpp"
#include "engine/replay.hpp"
#include "io/model/model_reader.hpp"
#include "io/scenario/overlay.hpp"

namespace ktm::io {
namespace {

// One value of `set`, with its whole key path.
struct Setting {
  std::string path;
  const Yaml* value;

  [[noreturn]] void refuse(std::string_view why) const {
    throw UserError(value->key_where,
                    fmt::format("'set' cannot change {}: {}", in_quotes(path), why));
  }
};

// Key paths may also be written as nested maps.
void list_settings(const Yaml& map, const std::string& prefix, std::vector<Setting>& settings) {
  for (const Yaml& entry : map.children) {
    if (entry.kind == Yaml::Kind::map && !entry.children.empty()) {
      list_settings(entry, prefix + entry.key + ".", settings);
    } else {
      settings.push_back({prefix + entry.key, &entry});
    }
  }
}

template <typename Person>
bool is_dated(const std::optional<RecordedStream<Person>>& stream) {
  return stream && !stream->resampled;
}

void check_key(const Setting& setting, const Scenario& scenario) {
  const std::string& path = setting.path;
  const auto is_any = [&](std::initializer_list<std::string_view> keys) {
    return std::ranges::any_of(keys, [&](std::string_view key) { return is_within(path, key); });
  };
  const std::string section = path.substr(0, path.find('.'));
  if (static_cast<std::size_t>(std::ranges::count(path, '.')) > most_yaml_depth ||
      path.ends_with('.'))
    setting.refuse("it is no key path; write one such as donors.per_year");
  if (std::ranges::count(model_keys(), section) == 0) {
    setting.refuse(fmt::format(
        "only the model's keys can differ between entries, and the study's own go outside "
        "'policies' or under 'sweep'; {}",
        suggest(section, model_keys())));
  }
  if (is_any({"groups", "dimensions", "discount"}))
    setting.refuse("all entries are measured in the same way; give it outside 'policies'");
  if (is_any({"candidates.initial", "candidates.initial_mix", "candidates.initial_years_waiting",
              "candidates.antibodies", "antigen_splits", "hla.equivalences", "hla.coarse_donors",
              "hla.alleles_in_tables"})) {
    setting.refuse(
        "it describes the start, which all entries share; give it outside 'policies', or under "
        "'sweep'");
  }
  const Replay* const replay = scenario.replay.get();
  if (replay != nullptr &&
      ((is_dated(replay->donors) && is_any({"donors.per_year"})) ||
       (is_dated(replay->candidates) &&
        is_any({"candidates.per_year", "candidates.trend", "candidates.arrivals"})))) {
    setting.refuse(
        "these people come on the dates in their file, whatever the rate; resample the file in "
        "'replay'");
  }
}

// "+10" would be read as 10, where its writer means ten more.
void check_value(const Setting& setting) {
  const std::string& text = setting.value->text;
  if (text.starts_with('+') || text.ends_with('%')) {
    setting.refuse(
        fmt::format("{} looks like a change, and 'set' takes the new value itself; write that as a "
                    "plain number",
                    in_quotes(text)));
  }
}

// An entry can change what these maps hold, and can add nothing to them. A misspelt definition
// would otherwise be a new one that nothing reads, and change nothing in silence.
void check_names(const Setting& setting, const Model& model) {
  const auto require_known = [&](const std::string& map, const auto& items, auto name_of,
                                 std::string_view remedy) {
    if (setting.path == map || !is_within(setting.path, map)) return;
    const std::string_view below = std::string_view(setting.path).substr(map.size() + 1);
    std::vector<std::string> names;
    for (const auto& item : items) {
      names.push_back(std::invoke(name_of, item));
      if (is_within(below, names.back())) return;
    }
    const std::string_view typed = map == "definitions" ? below : below.substr(0, below.find('.'));
    setting.refuse(fmt::format("the scenario has no {} under '{}'; {}{}", in_quotes(typed), map,
                               remedy, names.empty() ? "" : ", or " + suggest(typed, names)));
  };
  constexpr std::string_view unused = "add it there with a rate of 0";
  require_known("definitions", model.definitions, &expr::Definition::name, "add it there");
  require_known("states", model.states, &State::name, "add it there");
  if (!is_within(setting.path, "waitlist.removals.recorded"))
    require_known("waitlist.removals", model.removals, &Removal::cause, unused);
  for (const State& state : model.states)
    require_known("states." + state.name + ".exits", state.exits, &Removal::cause, unused);
}

// The people of the warm-up hold places in these lists, so the lists must stay as they are.
void require_same_lists(const Field& set, const Model& own, const Model& baseline) {
  const auto require = [&](bool same, std::string_view what, std::string_view remedy) {
    if (same) return;
    set.fail(fmt::format("changes the list of {}, which cannot change in the middle of a run; {}",
                         what, remedy));
  };
  const auto same_by = [](const auto& these, const auto& those, auto name) {
    return std::ranges::equal(these, those, {}, name, name);
  };
  constexpr std::string_view unused =
      "give the scenario itself all of them, and a rate of 0 to one that is not in use";
  require(same_by(own.removals, baseline.removals, &Removal::cause), "removals", unused);
  require(same_by(own.states, baseline.states, &State::name), "states", unused);
  for (std::size_t i = 0; i < own.states.size(); ++i) {
    require(same_by(own.states[i].exits, baseline.states[i].exits, &Removal::cause),
            "exits from " + in_quotes(own.states[i].name), unused);
  }
  require(own.labels.candidate_traits == baseline.labels.candidate_traits &&
              own.labels.donor_traits == baseline.labels.donor_traits &&
              same_by(own.transplant.traits, baseline.transplant.traits, &Trait::name),
          "traits", "give the scenario itself every trait, and set only its value");
  require(same_by(own.centres, baseline.centres, &Site::name), "centres",
          "list the same centres in the same order");
  require(same_by(own.labels.place_columns, baseline.labels.place_columns,
                  [](const PlaceColumn& kind) { return std::tie(kind.name, kind.labels); }),
          "areas", "give the tables of places the same columns, with the same labels");
  require(own.labels.antigens == baseline.labels.antigens &&
              own.labels.further_antigens == baseline.labels.further_antigens,
          "antigens", "list the same antigens in the same order");
}

std::shared_ptr<const WhatIf> read_what_if(const Field& set, Yaml tree, const WorldReader& read,
                                           const Scenario& baseline) {
  if (!set.is_map() || set.node().children.empty())
    set.fail("needs keys of the model and their values; write such as {donors.per_year: 200}");
  std::vector<Setting> settings;
  list_settings(set.node(), "", settings);
  for (const Setting& setting : settings) {
    check_key(setting, baseline);
    check_value(setting);
    check_names(setting, baseline.model);
    if (std::ranges::count(settings, setting.path, &Setting::path) > 1)
      setting.refuse("it is given twice; keep only one");
  }

  const std::vector<Yaml>& values = set.node().children;
  for (const Yaml& value : values) overlay_at(tree, value.key, value.key_where, value);
  Scenario changed = baseline;
  try {
    read(tree, changed);
  } catch (const UserError& error) {
    // The mistake may show in a line of the model that is right without this entry.
    throw UserError(fmt::format("{} (under {})", error.what(), set.name()));
  }
  for (const Yaml& value : values) copy_paths(node_at(tree, value.key, value.key_where), value);
  require_same_lists(set, changed.model, baseline.model);
  return std::make_shared<WhatIf>(
      WhatIf{std::move(changed.model), changed.valuation, changed.replay, set.node().key_where});
}

}  // namespace

void read_what_ifs(Yaml& tree, const WorldReader& read, Scenario& scenario) {
  // A search lists hundreds of trials with the same settings, which then share one world.
  std::map<std::string, std::pair<const Yaml*, std::shared_ptr<const WhatIf>>> known;
  const std::vector<Field> entries = Field(tree)["policies"].items();
  for (std::size_t i = 0; i < entries.size(); ++i) {
    const auto set = entries[i].find("set");
    if (!set || set->is("none")) continue;
    const Yaml& node = set->node();
    auto& [first, what_if] = known[node.where.file + emit_yaml(node, &Yaml::resolved_path)];
    if (what_if) {
      copy_paths(*first, node);
    } else {
      first = &node;
      what_if = read_what_if(*set, tree, read, scenario);
    }
    scenario.policies[i].what_if = what_if;
  }
}

}  // namespace ktm::io
