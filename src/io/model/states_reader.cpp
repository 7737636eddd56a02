#include "io/model/states_reader.hpp"

#include <fmt/format.h>

#include <set>

#include "io/model/model_fields.hpp"
#include "io/model/model_reader.hpp"
#include "io/model/strata.hpp"
#include "io/model/survival_reader.hpp"
#include "model/states/activity.hpp"
#include "results/sums.hpp"

namespace ktm::io {
namespace {

// The entries of `states` that are not turned off.
std::vector<Field> state_entries(const Field& root) {
  const auto section = find_used(root, "states");
  if (!section) return {};
  std::vector<Field> entries = section->entries();
  std::erase_if(entries, [](const Field& entry) { return entry.is("none"); });
  if (entries.size() > most_further_states) {
    section->fail(
        fmt::format("has more than the limit of {} entries; merge some", most_further_states));
  }
  return entries;
}

class StatesReader {
 public:
  StatesReader(Sources& sources, Model& model) : sources_(&sources), model_(&model) {}

  void read(const Field& root) {
    const std::vector<Field> entries = state_entries(root);
    std::vector<std::string> taken{"none", "waitlist", "graft"};
    for (const Field& entry : entries) {
      taken.push_back(read_name(entry, taken));
      names_.push_back(entry.key());
    }
    read_waitlist(root["waitlist"]);
    read_graft(root["graft"]);
    for (const Field& entry : entries) model_->states.push_back(read_state(entry));
  }

 private:
  // The state that a key names, or nothing for those who leave the model.
  std::string read_destination(const Field& section, std::string_view key,
                               bool may_be_list = false) const {
    const auto field = find_used(section, key);
    if (!field) return {};
    std::vector<std::string> known = names_;
    if (may_be_list) known.emplace_back("waitlist");
    if (const auto index = find_label(known, field->text())) return known[*index];
    field->fail(fmt::format(
        "is {}, which is no state that people can go to from here; {}", in_quotes(field->text()),
        known.empty() ? "describe it under 'states'"
                      : suggest(field->text(), known) + ", or describe it under 'states'"));
  }

  std::vector<Removal> read_exits(const Field& field, bool from_list) {
    std::vector<Removal> exits;
    std::vector<std::string> taken{"none", std::string(recorded_removal)};
    for (const Field& entry : field.entries()) {
      if (entry.is("none")) continue;
      if (from_list && entry.key() == recorded_removal && !entry.find("rate")) {
        model_->recorded_removals_to = read_destination(entry.with_keys({"to"}), "to");
        continue;
      }
      if (exits.size() == most_exits)
        field.fail(fmt::format("has more than the limit of {} causes; merge some", most_exits));
      taken.push_back(read_name(entry, taken));
      entry.with_keys({"rate", "log_hazard_ratio", "to"});
      exits.push_back({entry.key(), read_rates_by_age(entry["rate"], model_->labels, *sources_),
                       read_optional_predictor(entry, "log_hazard_ratio", *sources_),
                       read_destination(entry, "to", !from_list)});
      if (!from_list && exits.back().to.empty())
        entry.fail("leads nowhere; give 'to' as 'waitlist' or the name of a state");
    }
    return exits;
  }

  Inactivity read_inactivity(const Field& field) {
    field.with_keys({"at_listing", "start_rate", "end_rate", "death_hazard_ratio"});
    Inactivity inactivity;
    const auto read = [&](const char* key, Range range, double& number, LinearPredictor& own) {
      if (names_table(field[key])) {
        own = read_predictor(field[key], *sources_);
      } else {
        number = field[key].number(range);
      }
    };
    constexpr Range switching_rate{0, Activity::fastest_rate};
    read("at_listing", probability, inactivity.at_listing, inactivity.own_at_listing);
    read("start_rate", switching_rate, inactivity.start_rate, inactivity.own_start_rate);
    read("end_rate", switching_rate, inactivity.end_rate, inactivity.own_end_rate);
    if (const auto ratio = field.find("death_hazard_ratio"))
      inactivity.death_hazard_ratio = ratio->number({0.001, 1000});
    return inactivity;
  }

  void read_waitlist(const Field& section) {
    section.with_keys({"death_rate", "log_hazard_ratio", "removals", "inactive", "quality"});
    model_->waitlist_death_rate =
        read_death_rates(section["death_rate"], model_->labels, *sources_);
    model_->waitlist_log_hazard_ratio =
        read_optional_predictor(section, "log_hazard_ratio", *sources_);
    if (const auto removals = find_used(section, "removals"))
      model_->removals = read_exits(*removals, true);
    if (const auto inactive = find_used(section, "inactive"))
      model_->inactivity = read_inactivity(*inactive);
  }

  void read_graft(const Field& section) {
    section.with_keys({"death_rate", "death_log_hazard_ratio", "prognostic_index", "baseline",
                       "baseline_index", "relist", "not_relisted_to", "quality"});
    model_->graft = {read_death_rates(section["death_rate"], model_->labels, *sources_),
                     read_predictor(section["prognostic_index"], *sources_),
                     read_graft_baseline(section["baseline"], *sources_),
                     section["baseline_index"].number({-100, 100}),
                     section["relist"].number(probability),
                     read_optional_predictor(section, "death_log_hazard_ratio", *sources_),
                     read_destination(section, "not_relisted_to")};
  }

  State read_state(const Field& entry) {
    entry.with_keys({"death_rate", "log_hazard_ratio", "exits", "is_transplant", "quality",
                     "yearly_cost", "entry_cost"});
    State state{
        .name = entry.key(),
        .death_rate = {model_->labels, [](std::size_t, std::size_t) { return HazardSteps{}; }},
        .log_hazard_ratio = read_optional_predictor(entry, "log_hazard_ratio", *sources_),
        .where = entry.node().key_where};
    if (const auto rate = find_used(entry, "death_rate"))
      state.death_rate = read_death_rates(*rate, model_->labels, *sources_);
    if (const auto exits = find_used(entry, "exits")) state.exits = read_exits(*exits, false);
    if (const auto flag = entry.find("is_transplant")) {
      const auto truth = parse_truth(flag->text());
      if (!truth) flag->fail(fmt::format("is {}; write true or false", in_quotes(flag->text())));
      state.is_transplant = *truth;
    }
    return state;
  }

  Sources* sources_;
  Model* model_;
  std::vector<std::string> names_;  // of the further states
};

// A number, or the name of one of the scenario's `costs`. A model can then say that a living
// donor's graft costs what any graft does, whatever the currency.
double read_state_cost(const Field& root, const std::optional<Field>& field) {
  if (!field) return 0;
  if (!names_table(*field)) return field->number(price);
  const std::vector<std::string> keys{"waitlist_year", "graft_year", "transplant"};
  const std::string& key = keys[field->choice(keys)];
  if (root["costs"].is("none")) return 0;
  if (names_table(root["costs"][key]))
    field->fail(fmt::format("takes 'costs.{}', which is an expression; give it a number", key));
  return root["costs"][key].number(price);
}

// The keys that would name a state for those who now leave the model alive.
std::set<std::string> ways_out_of(const Model& model) {
  std::set<std::string> keys;
  for (const Removal& removal : model.removals) {
    if (removal.to.empty()) keys.insert("waitlist.removals." + removal.cause + ".to");
  }
  if (model.has_histories && model.recorded_removals_to.empty())
    keys.insert("waitlist.removals.recorded.to");
  if (model.graft.relist < 1 && model.graft.not_relisted_to.empty())
    keys.insert("graft.not_relisted_to");
  return keys;
}

}  // namespace

void read_states(const Field& root, Sources& sources, Model& model) {
  StatesReader(sources, model).read(root);
}

std::vector<StateValue> read_state_values(const Field& root) {
  std::vector<StateValue> values;
  for (const Field& entry : state_entries(root)) {
    values.push_back({entry["quality"].number(probability),
                      read_state_cost(root, entry.find("yearly_cost")),
                      read_state_cost(root, entry.find("entry_cost"))});
  }
  return values;
}

std::vector<std::string> notes_on_states(const Field& root, const Scenario& scenario) {
  std::vector<std::string> notes;
  for (const Field& entry : state_entries(root)) {
    if (!scenario.valuation.costs || entry.find("yearly_cost")) continue;
    notes.push_back(
        fmt::format("{} has no 'yearly_cost', so the time that people spend there "
                    "costs nothing",
                    entry.name()));
  }
  if (!scenario.follows_for_life) return notes;
  std::set<std::string> missing;
  for (const Policy& policy : scenario.policies)
    missing.merge(ways_out_of(policy.what_if ? policy.what_if->model : scenario.model));
  if (!missing.empty()) {
    notes.push_back(fmt::format(
        "some people leave the model alive, and the lifetime results count no years for them after "
        "that (see lost_to_follow_up); to follow them, name a state in {}",
        fmt::join(missing, " and ")));
  }
  return notes;
}

}  // namespace ktm::io
