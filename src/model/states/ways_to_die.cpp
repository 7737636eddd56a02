#include "model/states/ways_to_die.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "model/areas.hpp"
#include "model/states/survival_model.hpp"

namespace ktm {
namespace {

// For each row of the table of states, whether the oldest people of one sex and race can die in it,
// or reach a state in which they can. Leaving the model ends a life too, as far as the model goes.
std::vector<bool> lives_end(const Model& model, std::size_t sex, std::size_t race,
                            const Site& centre) {
  const auto happens = [&](const Stratified<HazardSteps>& rates) {
    return last_rate(at_place(rates, centre)(sex, race)) > 0;
  };
  std::vector<bool> ends{happens(model.waitlist_death_rate), happens(model.graft.death_rate)};
  for (const State& state : model.states) ends.push_back(happens(state.death_rate));

  const auto ends_in = [&](const std::string& name) -> bool {
    return name.empty() || ends[row_of(state_named(model, name))];
  };
  const auto leads_to_end = [&](const std::vector<Removal>& exits) {
    return std::ranges::any_of(
        exits, [&](const Removal& exit) { return happens(exit.rate) && ends_in(exit.to); });
  };
  const GraftModel& graft = model.graft;
  // No path needs more steps than there are states.
  for (std::size_t step = 0; step < ends.size(); ++step) {
    if (leads_to_end(model.removals)) ends[row_of(StateId::waitlist)] = true;
    const bool failure_ends = (graft.relist > 0 && ends_in("waitlist")) ||
                              (graft.relist < 1 && ends_in(graft.not_relisted_to));
    if (last_rate(graft.baseline) > 0 && failure_ends) ends[row_of(StateId::graft)] = true;
    for (std::size_t i = 0; i < model.states.size(); ++i) {
      if (leads_to_end(model.states[i].exits)) ends[row_of(further_state(i))] = true;
    }
  }
  return ends;
}

// The same, in every area.
std::vector<bool> lives_end(const Model& model, std::size_t sex, std::size_t race) {
  std::vector<bool> ends = lives_end(model, sex, race, {});
  if (areas_of_hazards(model).none()) return ends;
  for (const Site& centre : model.centres) {
    const std::vector<bool> here = lives_end(model, sex, race, centre);
    for (std::size_t row = 0; row < ends.size(); ++row) ends[row] = ends[row] && here[row];
  }
  return ends;
}

}  // namespace

void require_ways_to_die(const Model& model, const Location* follow_up) {
  const Labels& labels = model.labels;
  for (std::size_t sex = 0; sex < labels.sexes.size(); ++sex) {
    for (std::size_t race = 0; race < labels.races.size(); ++race) {
      const std::vector<bool> ends = lives_end(model, sex, race);
      const auto require = [&](StateId state, const std::string& key, const Location& where) {
        if (ends[row_of(state)]) return;
        throw UserError(
            where, fmt::format("{} has no way to die, so people of sex {} and race {} would live "
                               "there for ever; give it a 'death_rate' that is above 0 at the "
                               "oldest ages and the longest stays, or an exit to a state with one",
                               in_quotes(key), in_quotes(labels.sexes[sex]),
                               in_quotes(labels.races[race])));
      };
      for (std::size_t i = 0; i < model.states.size(); ++i)
        require(further_state(i), "states." + model.states[i].name, model.states[i].where);
      if (follow_up == nullptr) continue;
      require(StateId::waitlist, "waitlist", *follow_up);
      require(StateId::graft, "graft", *follow_up);
    }
  }
}

}  // namespace ktm
