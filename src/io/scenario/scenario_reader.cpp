#include "io/scenario/scenario_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/replay.hpp"
#include "io/model/model_reader.hpp"
#include "io/model/states_reader.hpp"
#include "io/people/replay_reader.hpp"
#include "io/scenario/expected_frequencies.hpp"
#include "io/scenario/overlay.hpp"
#include "io/scenario/policy_reader.hpp"
#include "io/scenario/search_reader.hpp"
#include "io/scenario/sweep_reader.hpp"
#include "io/scenario/what_if_reader.hpp"
#include "ktm/io/load.hpp"
#include "model/states/ways_to_die.hpp"

namespace ktm {
namespace {

namespace fs = std::filesystem;
using io::Field;
using io::Yaml;

constexpr double most_years = 100'000;
constexpr std::uint64_t most_replicates = 1'000'000;
constexpr std::size_t most_units = 10'000'000;
constexpr std::size_t most_policies = 1000;

// A model is laid over these, and the scenario over both.
constexpr const char* defaults = R"(
format: 1
years: 10
replicates: 40
seed: 1
clock: monthly
warmup: none
record: summary
sweep: none
stop: none
replay: none
follow_up: none
candidates: {trend: 0, initial: 0, arrivals: poisson}
donors: {kidneys: 2, a2_share: 0.2, a2b_share: 0.2}
offers: {suitability: none}
population: none
sharing: none
costs: none
discount: none
)";

std::vector<std::string> with_model_keys(std::vector<std::string> keys) {
  keys.insert(keys.end(), io::model_keys().begin(), io::model_keys().end());
  return keys;
}

std::vector<std::string> scenario_keys() {
  return with_model_keys({"format", "model", "policies", "years", "replicates", "seed", "clock",
                          "warmup", "record", "sweep", "stop", "replay", "follow_up", "optimize",
                          "calibrate"});
}

std::size_t read_months(const Field& years, double least) {
  const double months = years.number({0, most_years}) * months_per_year;
  constexpr double rounding = 0.01;
  if (std::abs(months - std::round(months)) > rounding || std::round(months) < least) {
    years.fail(fmt::format("is {}, or {:.4g} months; give a whole number of months, at least {}",
                           years.text(), months, least));
  }
  return static_cast<std::size_t>(std::round(months));
}

// A policy that is listed again without a name of its own is numbered.
std::vector<Policy> read_policies(Yaml& root, const Labels& labels, io::Sources& sources) {
  const Field list = Field(root)["policies"];
  const std::vector<Field> items = list.items();
  if (items.empty() || items.size() > most_policies) {
    list.fail(
        fmt::format("has {} entries; list from 1 to the limit of {}", items.size(), most_policies));
  }
  std::vector<Policy> policies;
  const auto is_taken = [&](const std::string& name) {
    return std::ranges::find(policies, name, &Policy::name) != policies.end();
  };
  for (Yaml& entry : root.find("policies")->children) {
    const std::string path = fmt::format("policies.{}", policies.size());
    const bool named = entry.find("name") != nullptr;
    // What an entry sets is no part of its policy, and is read once the whole scenario is known.
    const Yaml given = entry;
    if (given.find("set") != nullptr)
      std::erase_if(entry.children, [](const Yaml& child) { return child.key == "set"; });
    Policy policy = io::read_policy(entry, path, labels, sources);
    if (const Yaml* const set = given.find("set")) entry.set("set", *set);
    if (named && is_taken(policy.name)) {
      Field(entry, path)
          .fail(
              fmt::format("repeats the name {}; give each policy its own", in_quotes(policy.name)));
    }
    const std::string stem = policy.name;
    for (int copy = 2; is_taken(policy.name); ++copy)
      policy.name = fmt::format("{}-{}", stem, copy);
    entry.find("name")->text = policy.name;
    policies.push_back(std::move(policy));
  }
  return policies;
}

// The search for a list size keeps within the limit on people, too.
std::size_t longest_search_months(const Model& model) {
  const double donors = model.sharing ? model.sharing->donors_per_year : model.donors.per_year;
  const double months =
      months_per_year * io::most_people / std::max({model.candidates.per_year, donors, 1.0});
  return std::min(static_cast<std::size_t>(months), Warmup::longest_search_months);
}

std::optional<Warmup> read_warmup(Yaml& node, const Scenario& scenario, io::Sources& sources) {
  const std::vector<Policy>& listed = scenario.policies;
  const Field field(node, "warmup");
  if (field.is("none")) return std::nullopt;
  field.with_keys({"policy", "years", "until_list_size"});
  Warmup warmup;
  const auto years = field.find("years");
  const auto size = field.find("until_list_size");
  if (years && !size) {
    warmup.months = read_months(*years, 0);
  } else if (size && !years) {
    warmup.until_list_size = size->count(0, io::most_people);
    warmup.months = longest_search_months(scenario.model);
    warmup.where = size->where();
  } else {
    field.fail(
        "needs either 'years' or 'until_list_size'; give exactly one of them, or write 'warmup: "
        "none'");
  }
  if (node.find("policy") == nullptr) node.set("policy", Yaml::scalar(listed.front().name));
  Yaml& entry = *node.find("policy");
  const auto found = std::ranges::find(listed, entry.text, &Policy::name);
  warmup.policy = found != listed.end()
                      ? *found
                      : io::read_policy(entry, "warmup.policy", scenario.model.labels, sources);
  return warmup;
}

// Fills in the defaults. Study checks the names.
std::optional<StoppingRule> read_stopping_rule(Yaml& node, const Scenario& scenario) {
  const Field field(node, "stop");
  if (field.is("none")) return std::nullopt;
  field.with_keys({"metric", "group", "policy", "vs", "width", "at_least"});
  StoppingRule rule{.where = field.where()};
  for (const auto& [key, usual] : {std::pair{"group", rule.group},
                                   {"vs", scenario.policies.front().name},
                                   {"at_least", std::to_string(rule.at_least)}}) {
    if (node.find(key) == nullptr) node.set(key, Yaml::scalar(usual, node.where));
  }
  rule.metric = field["metric"].text();
  rule.group = field["group"].text();
  rule.policy = field["policy"].text();
  rule.baseline = field["vs"].text();
  rule.width = field["width"].number(io::not_negative);
  rule.at_least = field["at_least"].count(2, most_replicates);
  if (rule.width == 0) field["width"].fail("is 0, which no interval is below; give more");
  if (rule.policy == rule.baseline)
    field["policy"].fail("is compared with itself; give 'stop.vs' another policy");
  if (rule.at_least > scenario.replicates) {
    field["at_least"].fail(fmt::format(
        "is {}, above the cap of {} that 'replicates' gives; raise 'replicates', or lower it",
        rule.at_least, scenario.replicates));
  }
  return rule;
}

// What no single key can be blamed for.
void check_size(const Field& root, const Scenario& scenario) {
  const Model& model = scenario.model;
  const CandidateStream& candidates = model.candidates;
  const double years = static_cast<double>(scenario.months) / months_per_year;
  if (candidates.per_year + candidates.trend * years < 0) {
    root["candidates"]["trend"].fail(fmt::format(
        "is {}, which makes the arrival rate negative within {} years; give {:.6g} or more",
        candidates.trend, years, -candidates.per_year / years));
  }
  const auto limit = [&](double people, const Field& rate, std::string_view whom,
                         const Field& duration) {
    if (people <= io::most_people) return;
    // Point at the rate or the duration, whichever the scenario itself is more likely to have got
    // wrong.
    const Field& blamed =
        rate.where().file == root.where().file || rate.where().line == 0 ? rate : duration;
    throw UserError(
        blamed.where(),
        fmt::format("{} and {} give about {:.3g} {} in one replicate, past the limit of {} "
                    "people; lower one of them",
                    rate.name(), duration.name(), people, whom, io::most_people));
  };
  const auto limit_period = [&](double length, double trend, const Field& duration) {
    limit(candidates.initial + length * (candidates.per_year + trend * length / 2),
          root["candidates"]["per_year"], "candidates", duration);
    limit(length * model.donors.per_year, root["donors"]["per_year"], "donors", duration);
    if (model.sharing)
      limit(length * model.sharing->donors_per_year, root["nation"]["donors_per_year"], "donors",
            duration);
  };
  limit_period(years, candidates.trend, root["years"]);
  if (!scenario.warmup) return;

  const Warmup& warmup = *scenario.warmup;
  const double warmup_years = static_cast<double>(warmup.months) / months_per_year;
  if (!warmup.until_list_size) return limit_period(warmup_years, 0, root["warmup"]["years"]);
  const double arrivals = candidates.per_year * warmup_years;
  constexpr double standard_deviations = 6;
  if (static_cast<double>(*warmup.until_list_size) >
      candidates.initial + arrivals + standard_deviations * std::sqrt(arrivals)) {
    root["warmup"]["until_list_size"].fail(
        fmt::format("is {}, but only about {:.0f} candidates come in {:.4g} years, so the warm-up "
                    "cannot end; lower it, or give "
                    "'warmup.years' in its place",
                    *warmup.until_list_size, candidates.initial + arrivals, warmup_years));
  }
}

void read_model_and_values(const Field& root, io::Sources& sources, Scenario& scenario) {
  scenario.model = io::read_model(root, sources);
  scenario.valuation = io::read_valuation(root);
  require_ways_to_die(scenario.model,
                      scenario.follows_for_life ? &root["follow_up"].where() : nullptr);
}

// The model that `ktm submit` freezes has these sections already.
void add_section(std::string& text, std::string_view title, const std::vector<std::string>& notes) {
  const std::string section = fmt::format("\n## {}\n\n- {}\n", title, fmt::join(notes, "\n- "));
  if (!notes.empty() && text.find(section) == std::string::npos) text += section;
}

LoadedScenario load(Yaml own, const std::vector<Override>& overrides, io::Sources& sources,
                    const Bundle& bundle) {
  for (const Override& change : overrides) io::apply_override(own, change);
  auto [tree, model_folder, model_notes] = io::lay_over_model(own, sources, bundle);
  // How a model was fitted is no part of a study that uses it.
  if (own.find("calibrate") == nullptr)
    std::erase_if(tree.children, [](const Yaml& entry) { return entry.key == "calibrate"; });

  Scenario scenario = io::read_study(tree, sources, overrides);
  auto search = io::read_search(tree, scenario, sources, io::read_scenario);
  LoadedScenario loaded{std::move(scenario), io::emit_yaml(tree, &Yaml::resolved_path),
                        sources.freeze(tree), sources.files(), std::move(search)};
  loaded.inputs.model = model_folder.empty() ? "none" : model_folder.filename().string();
  if (loaded.scenario.replay) loaded.notes = loaded.scenario.replay->notes;
  // With the model's, so that they stay with the results.
  add_section(model_notes, "Replayed files", loaded.notes);
  std::vector<std::string> cautions = io::notes_on_states(Field(tree), loaded.scenario);
  if (const auto note = io::note_on_swept_warmup(loaded.scenario)) cautions.push_back(*note);
  for (const Policy& policy : loaded.scenario.policies) {
    const auto note = io::note_on_frequencies(policy, loaded.scenario.model);
    if (note) cautions.push_back(*note);
  }
  add_section(model_notes, "This scenario", cautions);
  loaded.notes.insert(loaded.notes.end(), cautions.begin(), cautions.end());
  loaded.inputs.model_notes = std::move(model_notes);
  return loaded;
}

}  // namespace

Scenario io::read_scenario(Yaml& tree, Sources& sources) {
  const Field root = Field(tree).with_keys(scenario_keys());
  Scenario scenario;
  scenario.months = read_months(root["years"], 1);
  scenario.replicates = root["replicates"].count(1, most_replicates);
  scenario.seed = root["seed"].count(0, std::numeric_limits<std::uint64_t>::max());
  scenario.clock = static_cast<Clock>(root["clock"].choice({"monthly", "exact"}));
  scenario.record_events = root["record"].choice({"summary", "events"}) == 1;
  scenario.follows_for_life = root["follow_up"].choice({"none", "lifetime"}) == 1;
  read_model_and_values(root, sources, scenario);
  scenario.policies = read_policies(tree, scenario.model.labels, sources);
  scenario.warmup = read_warmup(*tree.find("warmup"), scenario, sources);
  check_size(root, scenario);
  io::read_replay(tree, sources, scenario);
  const auto read_world = [&sources](Yaml& changed, Scenario& what_if) {
    read_model_and_values(Field(changed), sources, what_if);
    check_size(Field(changed), what_if);
    io::read_replay(changed, sources, what_if);
  };
  io::read_what_ifs(tree, read_world, scenario);
  return scenario;
}

Scenario io::read_study(Yaml& tree, Sources& sources, const std::vector<Override>& overrides) {
  Scenario scenario = read_scenario(tree, sources);
  scenario.stop = read_stopping_rule(*tree.find("stop"), scenario);
  scenario.sweep = io::read_sweep(tree, scenario.seed, sources, read_scenario);
  for (const Override& change : overrides) io::refuse_swept_override(scenario.sweep, change);
  const std::size_t points = scenario.sweep.labels.size();
  if (points * scenario.replicates > most_units) {
    Field(tree)["sweep"].fail(fmt::format(
        "has {} points of {} replicates, past the limit of {} in all; lower one of them", points,
        scenario.replicates, most_units));
  }
  return scenario;
}

io::WholeScenario io::lay_over_model(const Yaml& own, Sources& sources, const Bundle& bundle) {
  check_format(Field(own));
  const std::vector<std::string> keys = scenario_keys();
  const Field model_name = Field(own).with_keys(keys)["model"];

  Yaml tree = parse_yaml(defaults, "(defaults)");
  fs::path model_folder;
  std::string model_notes;
  if (!model_name.is("none")) {
    const fs::path model_file = sources.resolve(Bundle::Kind::model, model_name);
    Yaml model = sources.yaml(model_file);
    Field(model).with_keys(with_model_keys({"format", "calibrate"}));
    // A scenario's own calibration fits other things, so it stands in place of the model's.
    if (own.find("calibrate") != nullptr) model.set("calibrate", Yaml::scalar("none"));
    overlay(tree, model);
    model_folder = fs::weakly_canonical(fs::absolute(model_file)).parent_path();
    if (model_file != bundle.find(Bundle::Kind::model, model_name.text())) {
      model_name.node().resolved_path = (model_folder / model_file.filename()).string();
    }
    if (is_file(model_folder / "README.md"))
      model_notes = sources.text(model_folder / "README.md", most_yaml_bytes);
    // The frozen scenario spells out all that the model gave.
    model_name.node().frozen_path = "none";
  }
  overlay(tree, own);
  std::ranges::sort(tree.children, {},
                    [&](const Yaml& entry) { return std::ranges::find(keys, entry.key); });
  return {std::move(tree), std::move(model_folder), std::move(model_notes)};
}

LoadedScenario load_scenario(const std::string& name_or_path,
                             const std::vector<Override>& overrides, const Bundle& bundle) {
  io::Sources sources(bundle);
  const fs::path path =
      bundle.resolve(Bundle::Kind::scenario, name_or_path, {}, {}, "the scenario");
  LoadedScenario loaded = load(sources.yaml(path), overrides, sources, bundle);
  loaded.scenario.name = path.stem().string();
  return loaded;
}

LoadedScenario io::load_scenario_tree(Yaml own, const Bundle& bundle) {
  Sources sources(bundle);
  return load(std::move(own), {}, sources, bundle);
}

}  // namespace ktm
