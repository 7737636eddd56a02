#include "io/scenario/policy_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "expr/syntax.hpp"
#include "io/model/definitions_reader.hpp"
#include "io/scenario/balance_reader.hpp"
#include "io/scenario/eligibility_reader.hpp"
#include "io/scenario/expected_frequencies.hpp"
#include "io/scenario/phases_reader.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_parts = 500;  // tiers, and terms

void limit_parts(const Field& field) {
  if (field.node().children.size() > most_parts) {
    field.fail(fmt::format("has more than the limit of {} entries; use fewer", most_parts));
  }
}

std::vector<Tier> read_tiers(const Field& field) {
  limit_parts(field);
  std::vector<Tier> tiers;
  for (const Field& item : field.items()) {
    item.with_keys({"name", "when"});
    if (!tiers.empty() && !tiers.back().when) {
      item.fail(fmt::format(
          "is never reached, because everybody fits {}; give that tier a 'when', or put it last",
          in_quotes(tiers.back().name)));
    }
    Tier& tier = tiers.emplace_back(Tier{item["name"].label()});
    if (const auto when = item.find("when")) tier.when = when->expression();
  }
  if (tiers.empty())
    field.fail("is empty, so nobody would get an offer; list a tier, or remove the key");
  return tiers;
}

Policy read_policy_file(const Field& root, Sources& sources) {
  root.with_keys(with_eligibility_keys({"format", "parameters", "definitions", "tiers", "points",
                                        "phases", "balances", "expected_frequencies"}));
  Policy policy;
  if (const auto parameters = root.find("parameters")) {
    limit_parts(*parameters);
    for (const Field& entry : parameters->entries()) {
      const std::string& name = entry.key();
      if (!expr::is_name(name) || name == "true" || name == "false" || name == "prognostic_index") {
        entry.fail(
            "cannot name a parameter; use letters, digits and '_', and no word of the expression "
            "language");
      }
      policy.parameters[name] = entry.number();
    }
  }
  policy.definitions = read_definitions(root);
  policy.balances = read_balances(root);
  if (const auto expected = root.find("expected_frequencies"))
    policy.expected_frequencies = read_expected_frequencies(*expected);
  if (const auto tiers = root.find("tiers")) policy.tiers = read_tiers(*tiers);
  if (const auto phases = root.find("phases"))
    policy.phases = read_phases(*phases, policy.tiers, sources);
  if (const auto points = root.find("points")) {
    limit_parts(*points);
    for (const Field& entry : points->entries())
      policy.points.push_back({entry.key(), entry.expression()});
  }
  return policy;
}

// A scenario's entry may give any of the file's definitions another expression.
void replace_definitions(const Field& entry, Policy& policy) {
  const auto given = entry.find("definitions");
  if (!given) return;
  std::vector<std::string> known;
  for (const expr::Definition& definition : policy.definitions) known.push_back(definition.name);
  for (const Field& field : given->entries()) {
    const auto found = std::ranges::find(policy.definitions, field.key(), &expr::Definition::name);
    if (found == policy.definitions.end()) field.fail_unknown_key(known);
    *found = {field.key(), field.expression()};
  }
}

}  // namespace

void spell_out_policy(Yaml& entry) {
  if (entry.kind == Yaml::Kind::scalar) entry.set("policy", Yaml::scalar(entry.text, entry.where));
}

std::string default_policy_name(const Yaml& entry) {
  const Yaml* const file = entry.find("policy");
  if (file == nullptr) return {};
  const std::filesystem::path path = path_from({}, file->text);
  const std::string extension = lower_case(path.extension().string());
  return (extension == ".yaml" || extension == ".yml" ? path.stem() : path.filename()).string();
}

Policy read_policy(Yaml& entry, const std::string& path, const Labels& labels, Sources& sources) {
  const bool is_short = entry.kind == Yaml::Kind::scalar;
  spell_out_policy(entry);
  const Field field =
      Field(entry, path)
          .with_keys(with_eligibility_keys({"name", "policy", "parameters", "definitions"}));
  const Yaml file =
      sources.policy(is_short ? Field(field["policy"].node(), path) : field["policy"]);
  Policy policy = read_policy_file(Field(file), sources);
  read_eligibility(Field(file), field, labels, policy);

  if (const auto parameters = field.find("parameters")) {
    std::vector<std::string> known;
    for (const auto& [name, value] : policy.parameters) known.push_back(name);
    for (const Field& given : parameters->entries()) {
      if (!policy.parameters.contains(given.key())) given.fail_unknown_key(known);
      policy.parameters[given.key()] = given.number();
    }
  }
  replace_definitions(field, policy);
  sources.freeze_tables_of_policy(field["policy"], file);
  policy.name = field.find("name") ? field["name"].label() : default_policy_name(entry);

  const Yaml given = entry;
  entry.children.clear();
  entry.set("name", Yaml::scalar(policy.name, entry.where));
  for (const std::string& key : with_eligibility_keys({"policy", "definitions"})) {
    if (const Yaml* const value = given.find(key)) entry.set(key, *value);
  }
  if (policy.parameters.empty()) return policy;
  Yaml& parameters = entry.set("parameters", {});
  const Yaml* const own = given.find("parameters");
  for (const auto& [name, value] : policy.parameters) {
    const Yaml& source =
        own != nullptr && own->find(name) != nullptr ? *own : *file.find("parameters");
    parameters.set(name, Yaml::scalar(fmt::format("{}", value), source.find(name)->where));
  }
  return policy;
}

Yaml resolved_policy_file(const Field& field, Sources& sources) {
  Yaml file = sources.policy(field);
  read_policy_file(Field(file), sources);
  sources.freeze_tables_of_policy(field, file);
  return file;
}

}  // namespace ktm::io
