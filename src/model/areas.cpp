#include "model/areas.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>
#include <utility>

namespace ktm {
namespace {

template <typename AnyModel, typename Action>
void for_each_hazard(AnyModel& model, Action action) {
  action(model.waitlist_death_rate);
  action(model.graft.death_rate);
  for (auto& removal : model.removals) action(removal.rate);
  for (auto& state : model.states) {
    action(state.death_rate);
    for (auto& exit : state.exits) action(exit.rate);
  }
}

// The values of some areas, with weights that sum to 1.
template <typename T>
using WeightedValues = std::vector<std::pair<double, const T*>>;

double blend(const WeightedValues<double>& parts) {
  double sum = 0;
  for (const auto& [weight, value] : parts) sum += weight * *value;
  return sum;
}

Shares blend(const WeightedValues<Shares>& parts) {
  Shares sums(parts.front().second->size());
  for (const auto& [weight, shares] : parts) {
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += weight * (*shares)[i];
  }
  return sums;
}

// The bands may overlap, which does no harm to a mixture.
std::vector<AgeBand> blend(const WeightedValues<std::vector<AgeBand>>& parts) {
  std::vector<AgeBand> all;
  for (const auto& [weight, bands] : parts) {
    for (const AgeBand& band : *bands) all.push_back({band.from, band.to, weight * band.share});
  }
  std::ranges::stable_sort(all, {}, &AgeBand::from);
  return all;
}

double rate_at(const HazardSteps& steps, double years_in_state, double age) {
  const HazardStep* found = &steps.front();
  for (const HazardStep& step : steps) {
    const bool is_same_band = step.from_years_in_state == found->from_years_in_state;
    if (is_same_band ? step.from_years <= age : step.from_years_in_state <= years_in_state)
      found = &step;
  }
  return found->rate_per_year;
}

HazardSteps blend(const WeightedValues<HazardSteps>& parts) {
  std::set<double> stays;
  std::set<double> ages;
  for (const auto& part : parts) {
    for (const HazardStep& step : *part.second) {
      stays.insert(step.from_years_in_state);
      ages.insert(step.from_years);
    }
  }
  HazardSteps blended;
  for (const double stay : stays) {
    for (const double age : ages) {
      double rate = 0;
      for (const auto& [weight, steps] : parts) rate += weight * rate_at(*steps, stay, age);
      blended.push_back({age, rate, stay});
    }
  }
  return blended;
}

// Pools the tables of the candidates, or of the donors.
class AreaPool {
 public:
  AreaPool(const Labels& labels, std::vector<Site>& places, Demography& demography, bool of_donors)
      : labels_(&labels), places_(&places), demography_(&demography), of_donors_(of_donors) {}

  void pool_demography() {
    if (draws_place_first(*demography_)) pool_sex_and_race();
    pool(demography_->age);
    pool(demography_->blood_type);
  }

  template <typename T>
  void pool(Stratified<T>& table) const {
    pool(table, [this](const Site& place, std::size_t sex, std::size_t race) {
      return draws_place_first(*demography_) ? joint_share(place, sex, race)
                                             : place.share_by_race[race];
    });
  }

 private:
  double share_of_sex(const Site& place, std::size_t sex) const {
    const Stratified<Shares>& by_area = demography_->sex_by_area;
    return place.share *
           (by_area.by_area() != nullptr ? at_place(by_area, place)(0, 0) : demography_->sex)[sex];
  }

  double joint_share(const Site& place, std::size_t sex, std::size_t race) const {
    return share_of_sex(place, sex) * at_place(demography_->race, place)(sex, race)[race];
  }

  void pool_sex_and_race() {
    Demography& people = *demography_;
    if (std::ranges::all_of(*places_, [](const Site& place) { return place.share == 0; })) {
      throw UserError(
          (people.race.by_area() != nullptr ? people.race : people.sex_by_area).by_area()->where,
          "sex and race can differ by area only if the table of places has one column 'share'; "
          "give it that in place of a column for each race");
    }
    pool(people.sex_by_area,
         [](const Site& place, std::size_t, std::size_t) { return place.share; });
    if (people.sex_by_area.by_area() != nullptr) people.sex = people.sex_by_area(0, 0);
    pool(people.race, [this](const Site& place, std::size_t sex, std::size_t) {
      return share_of_sex(place, sex);
    });
    for (std::size_t race = 0; race < labels_->races.size(); ++race) find_shares_of_race(race);
  }

  // For people from a file, whose race is known and whose place is not.
  void find_shares_of_race(std::size_t race) {
    Shares shares;
    for (const Site& place : *places_) {
      shares.push_back(0);
      for (std::size_t sex = 0; sex < labels_->sexes.size(); ++sex)
        shares.back() += joint_share(place, sex, race);
    }
    const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
    for (std::size_t i = 0; i < shares.size() && sum > 0; ++i)
      (*places_)[i].share_by_race[race] = shares[i] / sum;
  }

  template <typename ByArea>
  void require_every_area(const ByArea& areas) const {
    const PlaceColumn& column = labels_->place_columns[areas.column];
    if (!(of_donors_ ? column.sites : column.centres).is_given) {
      throw UserError(
          areas.where,
          fmt::format("this differs by {}, which is no column of '{}'; add it there",
                      in_quotes(column.name), of_donors_ ? "donors.sites" : "candidates.centres"));
    }
    require_place_values(InputSet().set(place_column_bit(areas.column, of_donors_)), *labels_);
    for (const Site& place : *places_) {
      const auto label = static_cast<std::size_t>(place.values[areas.column]);
      if (!areas.tables[label].values().empty()) continue;
      throw UserError(
          areas.where,
          fmt::format("nothing is given for the {} {}, in which {} lies; add it", column.name,
                      in_quotes(column.labels[label]), in_quotes(place.name)));
    }
  }

  template <typename T, typename Weight>
  void pool(Stratified<T>& table, Weight weight_of) const {
    if (table.by_area() == nullptr) return;
    const auto areas = *table.by_area();
    require_every_area(areas);
    Stratified<T> pooled(*labels_, [&](std::size_t sex, std::size_t race) {
      // The least weight leaves a value for a sex and race that nobody has.
      constexpr double least_weight = 1e-30;
      std::vector<double> weights(areas.tables.size());
      for (const Site& place : *places_) {
        weights[static_cast<std::size_t>(place.values[areas.column])] +=
            weight_of(place, sex, race) + least_weight;
      }
      const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
      WeightedValues<T> parts;
      for (std::size_t i = 0; i < weights.size(); ++i) {
        if (weights[i] > 0) parts.emplace_back(weights[i] / sum, &areas.tables[i](sex, race));
      }
      return blend(parts);
    });
    pooled.set_by_area(areas);
    table = std::move(pooled);
  }

  const Labels* labels_;
  std::vector<Site>* places_;
  Demography* demography_;
  bool of_donors_;
};

// The table's tag tells `reads` which column it is.
expr::NodeId value_at_place(const Model& model, std::size_t column, bool of_donor,
                            expr::Graph& graph) {
  expr::Table table{.tag = static_cast<std::uint32_t>(place_column_bit(column, of_donor))};
  for (const Site& place : of_donor ? model.donors.sites : model.centres)
    table.values.push_back(place_value(place, column));
  if (table.values.empty()) table.values = {expr::not_a_number};
  const expr::NodeId index = of_donor ? graph.input(Inputs::donor_site, depends::donor)
                                      : graph.input(Inputs::candidate_centre, depends::centre);
  return graph.table(expr::Op::lookup, index, table);
}

}  // namespace

void add_place_variables(const Model& model, expr::Graph& graph, expr::Names& names) {
  const std::vector<PlaceColumn>& columns = model.labels.place_columns;
  const auto is_free = [&](const std::string& name) {
    return !names.contains(name) &&
           std::ranges::count(model.definitions, name, &expr::Definition::name) == 0;
  };
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const PlaceColumn& column = columns[i];
    if (column.centres.is_given && is_free("candidate." + column.name))
      names["candidate." + column.name] = {value_at_place(model, i, false, graph), false,
                                           column.labels};
    if (column.sites.is_given && is_free("donor." + column.name))
      names["donor." + column.name] = {value_at_place(model, i, true, graph), false, column.labels};
  }
}

void require_place_values(const InputSet& inputs, const Labels& labels) {
  for (std::size_t i = 0; i < labels.place_columns.size(); ++i) {
    const PlaceColumn& column = labels.place_columns[i];
    for (const bool of_donor : {false, true}) {
      const std::optional<Location>& gap = (of_donor ? column.sites : column.centres).gap;
      if (!gap || !inputs[place_column_bit(i, of_donor)]) continue;
      throw UserError(*gap, fmt::format("the column {} is empty here, and the study reads it; give "
                                        "every place one",
                                        in_quotes(column.name)));
    }
  }
}

InputSet areas_of_hazards(const Model& model) {
  InputSet columns;
  for_each_hazard(model, [&](const Stratified<HazardSteps>& rates) {
    if (rates.by_area() != nullptr) columns.set(place_column_bit(rates.by_area()->column, false));
  });
  return columns;
}

bool draws_place_first(const Demography& demography) {
  return demography.sex_by_area.by_area() != nullptr || demography.race.by_area() != nullptr;
}

bool has_tables_by_area(const Model& model) {
  const auto differs = [](const Demography& people) {
    return draws_place_first(people) || people.age.by_area() != nullptr ||
           people.blood_type.by_area() != nullptr;
  };
  return differs(model.candidates.demography) || differs(model.donors.demography) ||
         model.candidates.sensitized.by_area() != nullptr || areas_of_hazards(model).any();
}

void pool_people(Model& model) {
  AreaPool(model.labels, model.donors.sites, model.donors.demography, true).pool_demography();
  AreaPool candidates(model.labels, model.centres, model.candidates.demography, false);
  candidates.pool_demography();
  candidates.pool(model.candidates.sensitized);
}

void pool_hazards(Model& model) {
  const AreaPool candidates(model.labels, model.centres, model.candidates.demography, false);
  for_each_hazard(model, [&](Stratified<HazardSteps>& rates) { candidates.pool(rates); });
}

}  // namespace ktm
