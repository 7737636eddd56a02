#include "io/scenario/phases_reader.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "io/model/model_fields.hpp"
#include "io/model/offers_reader.hpp"
#include "policy/compiled_phase.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_phases = 12;

const std::string& read_phase_name(const Field& field) {
  constexpr std::size_t longest = 64;
  const std::string& name = field.text();
  if (!expr::is_name(name) || name.size() > longest) {
    field.fail(fmt::format(
        "cannot be a name in the results; use up to {} letters, digits and '_', a letter first",
        longest));
  }
  if (name == last_resort_phase)
    field.fail("is the name of the model's 'offers.last_resort' in the results; choose another");
  return name;
}

// Where tiers share a name, the last of them.
std::size_t read_last_tier(const Field& field, std::span<const Tier> tiers) {
  std::vector<std::string> names;
  for (const Tier& tier : tiers) names.push_back(tier.name);
  for (std::size_t i = names.size(); i-- > 0;) {
    if (names[i] == field.text()) return i;
  }
  field.fail(fmt::format(
      "is {}, which is no tier of this policy; {}", in_quotes(field.text()),
      names.empty() ? "give the policy 'tiers', or remove the key" : suggest(field.text(), names)));
}

Phase read_phase(const Field& item, std::span<const Tier> tiers, Sources& sources) {
  item.with_keys({"name", "for_donors", "when", "through_tier", "order", "ends_after",
                  "refusals_per_centre", "out_of_sequence", "both_kidneys", "accept",
                  "centre_accept"});
  const auto expression = [&](std::string_view key) {
    const auto field = find_used(item, key);
    return field ? std::optional(field->expression()) : std::nullopt;
  };
  const auto log_odds = [&](std::string_view key) {
    const auto field = item.find(key);
    return field ? read_log_odds(*field, sources) : LinearPredictor();
  };
  const auto flag = [&](std::string_view key) {
    const auto field = item.find(key);
    const std::optional<bool> truth = field ? parse_truth(field->text()) : false;
    if (field && !truth) field->fail("must be true or false");
    return truth.value_or(false);
  };
  const auto last_tier = item.find("through_tier");
  const auto order = item.find("order");
  const bool by_points = order && order->is("points");
  return {.name = read_phase_name(item["name"]),
          .where = item["name"].where(),
          .for_donors = expression("for_donors"),
          .when = expression("when"),
          .last_tier = last_tier ? std::optional(read_last_tier(*last_tier, tiers)) : std::nullopt,
          .order = by_points ? std::nullopt : expression("order"),
          .by_points = by_points,
          .ends_after = expression("ends_after"),
          .refusals_per_centre = expression("refusals_per_centre"),
          .out_of_sequence = flag("out_of_sequence"),
          .both_kidneys = flag("both_kidneys"),
          .accept_log_odds = log_odds("accept"),
          .centre_accept_log_odds = log_odds("centre_accept")};
}

}  // namespace

std::vector<Phase> read_phases(const Field& field, std::span<const Tier> tiers, Sources& sources) {
  const std::vector<Field> items = field.items();
  if (items.empty())
    field.fail("is empty, so nobody would get an offer; list a phase, or remove the key");
  if (items.size() > most_phases)
    field.fail(fmt::format("has more than the limit of {} entries; use fewer", most_phases));
  std::vector<Phase> phases;
  for (const Field& item : items) phases.push_back(read_phase(item, tiers, sources));
  return phases;
}

}  // namespace ktm::io
