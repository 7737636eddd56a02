#include "io/scenario/search_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/scenario/policy_reader.hpp"
#include "io/scenario/varied_policy.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_ranges = 20;
constexpr std::size_t most_constraints = 30;
constexpr std::size_t most_runs_in_a_round = 20'000;
constexpr std::string_view finalist_prefix = "finalist-";

// A result's own scenario lists its finalists, and a new search replaces them.
bool is_finalist(std::string_view name) {
  return name.starts_with(finalist_prefix) && parse_number(name.substr(finalist_prefix.size()));
}

std::vector<std::string> policy_names(const Scenario& scenario) {
  std::vector<std::string> names;
  for (const Policy& policy : scenario.policies) {
    if (!is_finalist(policy.name)) names.push_back(policy.name);
  }
  return names;
}

const std::string& policy_named(const Field& field, const std::vector<std::string>& names) {
  const auto exact = std::ranges::find(names, field.text());
  return exact != names.end() ? *exact : names[field.choice(names)];
}

// Whether it is the first.
bool one_of(const Field& field, const char* first, const char* second) {
  if (field.find(first).has_value() != field.find(second).has_value())
    return field.find(first).has_value();
  field.fail(fmt::format("needs either '{}' or '{}'; give exactly one of them", first, second));
}

Constraint read_constraint(const Field& field, const std::vector<std::string>& policies) {
  field.with_keys({"metric", "group", "gap", "by", "between", "at_most", "at_least", "tolerance"});
  const bool at_most = one_of(field, "at_most", "at_least");
  Constraint constraint{read_figure(field, at_most, {"at_most", "at_least", "tolerance"})};
  const Field limit = field[at_most ? "at_most" : "at_least"];
  const auto tolerance = field.find("tolerance");
  const bool starts_as_a_number = limit.text().find_first_of("0123456789+-.") == 0;
  if (starts_as_a_number && !find_label(policies, limit.text())) {
    constraint.limit = limit.number(constraint.figure.is_gap() ? not_negative : any_number);
    if (tolerance) tolerance->fail("is for a limit that a policy sets; add it to the number");
    return constraint;
  }
  constraint.policy = policy_named(limit, policies);
  if (tolerance) constraint.limit = (at_most ? 1 : -1) * tolerance->number();
  return constraint;
}

Goals read_goals(const Field& field, const std::vector<std::string>& policies) {
  const bool minimize = one_of(field, "minimize", "maximize");
  Goals goals{read_figure(field[minimize ? "minimize" : "maximize"], minimize, {}),
              policy_named(field["vs"], policies)};
  const auto list = field.find("constraints");
  if (!list) return goals;
  for (const Field& item : list->items()) {
    if (goals.constraints.size() == most_constraints)
      item.fail(fmt::format("is past the limit of {} constraints; use fewer", most_constraints));
    const Constraint constraint = read_constraint(item, policies);
    if (std::ranges::count(goals.constraints, constraint.name(), &Constraint::name) > 0)
      item.fail("repeats an earlier constraint; keep only one");
    goals.constraints.push_back(constraint);
  }
  return goals;
}

void fill_in_defaults(Yaml& node, const std::string& first_policy) {
  const std::size_t ranges = Field(node, "optimize")["vary"].entries().size();
  for (const auto& [key, usual] : {std::pair{"vs", first_policy},
                                   {"rounds", "8"},
                                   {"trials", std::to_string(6 + 3 * ranges)},
                                   {"replicates", "20"},
                                   {"finalists", "8"}}) {
    if (node.find(key) == nullptr) node.set(key, Yaml::scalar(usual, node.where));
  }
}

void read_effort(const Field& field, Search& search) {
  search.rounds = field["rounds"].count(1, 100);
  search.trials = field["trials"].count(6, 250);
  search.replicates = field["replicates"].count(2, most_runs_in_a_round);
  search.finalists = field["finalists"].count(1, 50);
  if (search.trials * search.replicates > most_runs_in_a_round) {
    field["replicates"].fail(fmt::format(
        "times the {} trials is past the limit of {} runs in a round; lower it, and add rounds",
        search.trials, most_runs_in_a_round));
  }
}

void require_plain_study(const Field& root, const Scenario& scenario) {
  for (const char* key : {"sweep", "stop"}) {
    if (!root[key].is("none")) {
      root[key].fail(
          fmt::format("cannot go with 'optimize'; write '{}: none', or 'optimize: none'", key));
    }
  }
  if (policy_names(scenario).empty())
    root["policies"].fail("has only names such as finalist-1, which a search takes; rename one");
}

}  // namespace

Figure read_figure(const Field& field, bool lower_is_better, std::vector<std::string> other_keys) {
  Figure figure{.lower_is_better = lower_is_better, .where = field.where()};
  if (field.is_scalar()) {
    figure.metric = field.text();
    return figure;
  }
  if (!field.find("gap")) {
    other_keys.insert(other_keys.end(), {"metric", "group", "gap"});
    figure.metric = field.with_keys(other_keys)["metric"].text();
    if (const auto group = field.find("group")) figure.group = group->text();
    return figure;
  }
  other_keys.insert(other_keys.end(), {"gap", "by", "between"});
  figure.metric = field.with_keys(other_keys)["gap"].text();
  figure.by = field["by"].label();
  if (const auto between = field.find("between")) {
    for (const Field& level : between->items()) figure.between.push_back(level.text());
    if (figure.between.size() < 2)
      between->fail("needs two groups or more; list them, or remove it");
  }
  if (!lower_is_better) field.fail("asks for a wide gap; a gap takes only 'minimize' or 'at_most'");
  return figure;
}

std::shared_ptr<const Search> read_search(Yaml& tree, const Scenario& scenario, Sources& sources,
                                          const ScenarioReader& read) {
  Yaml* const node = tree.find("optimize");
  if (node == nullptr || Field(*node).is("none")) return nullptr;
  Field(*node, "optimize")
      .with_keys({"policy", "vary", "maximize", "minimize", "vs", "constraints", "rounds", "trials",
                  "replicates", "finalists"});
  require_plain_study(Field(tree), scenario);
  const std::vector<std::string> names = policy_names(scenario);
  fill_in_defaults(*node, names.front());
  const Field field(*node, "optimize");
  auto search = std::make_shared<Search>();
  search->policy = policy_named(field["policy"], names);
  search->goals = read_goals(field, names);
  const std::size_t ranges = field["vary"].entries().size();
  if (ranges == 0 || ranges > most_ranges) {
    field["vary"].fail(
        fmt::format("has {} entries; give from 1 to the limit of {}", ranges, most_ranges));
  }
  read_effort(field, *search);

  Yaml base = tree;
  std::vector<Yaml>& entries = base.find("policies")->children;
  const auto name_of = [](const Yaml& entry) { return entry.find("name")->text; };
  std::erase_if(entries, [&](const Yaml& entry) { return is_finalist(name_of(entry)); });
  const Yaml& entry = *std::ranges::find(entries, search->policy, name_of);
  const VariedPolicy varied(entry, resolved_policy_file(Field(entry)["policy"], sources),
                            field["vary"]);
  search->ranges = varied.ranges();

  const auto tree_with = [base, varied](const std::vector<Search::Values>& trials) {
    Yaml whole = base;
    for (std::size_t i = 0; i < trials.size(); ++i) {
      whole.find("policies")
          ->children.push_back(
              varied.entry(fmt::format("{}{}", finalist_prefix, i + 1), trials[i]));
    }
    return whole;
  };
  search->scenario_with = [tree_with, sources, read](const std::vector<Search::Values>& trials) {
    Yaml whole = tree_with(trials);
    Sources own = sources;
    return read(whole, own);
  };
  search->frozen_scenario_with = [tree_with](const std::vector<Search::Values>& trials) {
    return emit_yaml(tree_with(trials), &Yaml::frozen_path);
  };
  search->policy_file = [varied](const Search::Values& values) { return varied.file(values); };
  return search;
}

}  // namespace ktm::io
