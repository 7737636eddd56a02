#include "io/calibration/calibration_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/text.hpp"
#include "io/calibration/target_reader.hpp"
#include "io/calibration/varied_numbers.hpp"
#include "io/model/model_reader.hpp"
#include "io/scenario/overlay.hpp"
#include "io/scenario/scenario_reader.hpp"

namespace ktm::io {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t usual_rounds = 8;

bool changes(const Override& change, std::string_view key) {
  const std::string_view text = change.assignment;
  return is_within(trimmed(text.substr(0, text.find('='))), key);
}

bool names_a_model(const std::string& name, const Bundle& bundle) {
  const fs::path path = name;
  if (is_file(path)) return path.filename() == "model.yaml";
  return is_file(path / "model.yaml") ||
         (!bundle.find(Bundle::Kind::scenario, name) && bundle.find(Bundle::Kind::model, name));
}

Yaml find_section(Yaml own, const std::vector<Override>& overrides, Sources& sources,
                  const Bundle& bundle) {
  for (const Override& change : overrides) {
    if (changes(change, "model")) apply_override(own, change);
  }
  const Yaml whole = lay_over_model(own, sources, bundle).tree;
  Yaml holder;
  if (const Yaml* const section = whole.find("calibrate")) holder.set("calibrate", *section);
  for (const Override& change : overrides) {
    if (changes(change, "calibrate")) apply_override(holder, change);
  }
  if (holder.children.empty() || Field(holder.children.front()).is("none")) {
    throw UserError({own.where.file},
                    "there is no key 'calibrate' in the scenario or its model to say what to fit; "
                    "'ktm show calibration' prints one to start from");
  }
  return holder.children.front();
}

std::vector<Field> settings_of(const Field& section) {
  const auto set = section.find("set");
  if (!set || set->is("none")) return {};
  for (const Field& setting : set->entries()) {
    const std::string& key = setting.key();
    if (key.empty() || static_cast<std::size_t>(std::ranges::count(key, '.')) > most_yaml_depth)
      setting.fail("is no key path; write one such as donors.per_year");
    if (is_within(key, "model") || is_within(key, "calibrate"))
      setting.fail("cannot be set by the calibration itself; give it in the scenario");
  }
  return set->entries();
}

// The command line has the last word.
Yaml with_changes(Yaml own, const std::vector<Field>& settings,
                  const std::vector<Override>& overrides) {
  for (const Field& setting : settings)
    overlay_at(own, setting.key(), setting.node().key_where, setting.node());
  for (const Override& change : overrides) {
    if (!changes(change, "calibrate")) apply_override(own, change);
  }
  return own;
}

// Its place among the policies. One that is not listed is added.
std::size_t choose_policy(const std::optional<Field>& policy, Yaml& tree, Sources& sources) {
  const std::vector<Policy> listed = read_scenario(tree, sources).policies;
  if (!policy) return 0;
  const auto found = std::ranges::find(listed, policy->text(), &Policy::name);
  if (found != listed.end()) return static_cast<std::size_t>(found - listed.begin());
  tree.find("policies")->children.push_back(Yaml::scalar(policy->text(), policy->where()));
  read_scenario(tree, sources);
  return listed.size();
}

// Leaves out what the model and the defaults give, unless a fitted number is in it.
Yaml own_part(Yaml whole, const Yaml& own, const std::vector<std::string>& paths) {
  const auto is_fitted = [&](const std::string& key) {
    return std::ranges::any_of(paths,
                               [&](const std::string& path) { return is_within(path, key); });
  };
  std::erase_if(whole.children, [&](const Yaml& section) {
    return own.find(section.key) == nullptr && !is_fitted(section.key);
  });
  for (Yaml& section : whole.children) {
    if (section.kind != Yaml::Kind::map || !find_label(model_keys(), section.key)) continue;
    const Yaml* const given = own.find(section.key);
    std::erase_if(section.children, [&](const Yaml& entry) {
      return (given == nullptr || given->find(entry.key) == nullptr) &&
             !is_fitted(section.key + "." + entry.key);
    });
  }
  return whole;
}

bool is_bundled(const fs::path& file, const Bundle& bundle) {
  using Kind = Bundle::Kind;
  std::error_code ignored;
  for (const Kind kind : {Kind::scenario, Kind::model, Kind::policy}) {
    for (const std::string& name : bundle.names(kind)) {
      if (fs::equivalent(file, bundle.find(kind, name).value_or(""), ignored)) return true;
    }
  }
  return false;
}

// A bundled file is shared by every study, so it is changed only when its own path is given.
std::vector<WrittenNumber> places_of(const VariedNumbers& varied, const fs::path& named,
                                     const Bundle& bundle) {
  std::vector<WrittenNumber> places;
  std::error_code ignored;
  for (std::size_t i = 0; i < varied.given().size(); ++i) {
    const Location& where = varied.given()[i].where;
    const std::string& key = varied.numbers()[i].key;
    const bool is_named = fs::equivalent(where.file, named, ignored) ||
                          fs::equivalent(where.file, named / "model.yaml", ignored);
    const bool is_written = where.line > 0 && is_file(where.file);
    if (!is_written || (!is_named && is_bundled(where.file, bundle))) {
      throw UserError(where,
                      fmt::format("--in-place cannot change {}, which {}; give it a value in your "
                                  "scenario, or use -o",
                                  in_quotes(key), is_written ? "comes with ktm" : "is in no file"));
    }
    places.push_back({key, varied.given()[i].text, where});
  }
  return places;
}

Yaml scenario_of_model(const std::string& model) {
  Yaml own{.where = {model}};
  own.set("model", Yaml::scalar(model, {model}));
  return own;
}

}  // namespace

LoadedCalibration load_calibration(const std::string& name_or_path,
                                   const std::vector<Override>& overrides, const Bundle& bundle) {
  Sources sources(bundle);
  const bool is_model = names_a_model(name_or_path, bundle);
  const fs::path path = bundle.resolve(is_model ? Bundle::Kind::model : Bundle::Kind::scenario,
                                       name_or_path, {}, {}, "the scenario");
  Yaml own = is_model ? scenario_of_model(name_or_path) : sources.yaml(path);
  const Yaml node = find_section(own, overrides, sources, bundle);
  const Field section =
      Field(node, "calibrate").with_keys({"policy", "set", "rounds", "vary", "targets"});
  if (is_model) {
    const Yaml policy = Yaml::scalar(section["policy"].text(), section["policy"].where());
    own.set("policies", {.kind = Yaml::Kind::list, .children = {policy}, .where = policy.where});
  }

  LoadedCalibration loaded;
  loaded.name =
      (is_model ? fs::weakly_canonical(fs::absolute(path)).parent_path().filename() : path.stem())
          .string();
  Calibration& calibration = loaded.calibration;
  calibration.targets = read_targets(section["targets"]);
  const auto rounds = section.find("rounds");
  calibration.rounds = rounds ? rounds->count(1, 100) : usual_rounds;

  const std::vector<Field> settings = settings_of(section);
  Yaml tree = lay_over_model(with_changes(own, settings, overrides), sources, bundle).tree;
  if (!Field(tree)["sweep"].is("none"))
    loaded.notes.emplace_back("the fit leaves out the sweep, and uses the values outside it");
  const std::size_t policy = choose_policy(section.find("policy"), tree, sources);
  loaded.policy = Field(tree)["policies"].items()[policy]["name"].text();
  const VariedNumbers varied(section["vary"], calibration.targets, tree, sources);
  calibration.numbers = varied.numbers();
  calibration.scenario_with = [tree, varied, sources, policy,
                               name = loaded.name](const Calibration::Values& values) {
    Yaml trial = varied.with_values(tree, values);
    Sources read = sources;
    Scenario scenario = read_scenario(trial, read);
    scenario.name = name;
    scenario.policies = {Policy(scenario.policies[policy])};
    scenario.record_events = false;
    return scenario;
  };

  // Reading gives each file its whole path. A model alone has no study but the calibration's.
  own = with_changes(std::move(own), is_model ? settings : std::vector<Field>(), overrides);
  Yaml whole = lay_over_model(own, sources, bundle).tree;
  read_study(whole, sources, {});
  if (own.find("calibrate") != nullptr) {
    for (const Field& setting : settings)
      copy_paths(node_at(tree, setting.key(), setting.where()), setting.node());
    whole.set("calibrate", node);
  }
  for (const std::string& key : varied.paths()) node_at(whole, key, section["vary"].where());
  loaded.scenario_file = [whole, own, varied](const Calibration::Values& values) {
    return emit_yaml(own_part(varied.with_values(whole, values), own, varied.paths()),
                     &Yaml::resolved_path);
  };
  loaded.places = [varied, name_or_path, bundle] {
    return places_of(varied, name_or_path, bundle);
  };
  loaded.files = sources.files();
  return loaded;
}

bool has_own_calibration(const LoadedScenario& loaded) {
  // The text is ktm's own, in which each key of the scenario starts a line.
  const std::string& text = loaded.resolved;
  return text.find("\ncalibrate:") != std::string::npos &&
         lower_case(text).find("\ncalibrate: none\n") == std::string::npos;
}

}  // namespace ktm::io
