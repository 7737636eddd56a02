#include "analysis/groups.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "ktm/core/error.hpp"

namespace ktm::analysis {
namespace {

Slice slice_where(const Rates& rates, std::vector<Group> groups,
                  const std::function<bool(RaceAndType)>& belongs) {
  Slice slice{std::move(groups), {}};
  for (std::size_t race = 0; race < rates.races.size(); ++race) {
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      const RaceAndType cell{race, type};
      if (at(rates.candidates, cell) > 0 && belongs(cell)) slice.cells.push_back(cell);
    }
  }
  return slice;
}

}  // namespace

ByBloodType by_blood_type(const ByRaceAndType& table) {
  ByBloodType sums{};
  for (const ByBloodType& race : table) {
    for (std::size_t type = 0; type < blood_type_count; ++type) sums[type] += race[type];
  }
  return sums;
}

double total(const ByBloodType& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

double total(const ByRaceAndType& table) { return total(by_blood_type(table)); }

ByBloodType received(const Flows& flows) { return by_blood_type({flows.begin(), flows.end()}); }

std::array<double, donor_type_count> kidneys_by_donor_type(const Rates& rates) {
  const auto [o, a, b, ab] = by_blood_type(rates.kidneys);
  return {o,
          a * (1 - rates.a2_share),
          b,
          ab * (1 - rates.a2b_share),
          a * rates.a2_share,
          ab * rates.a2b_share};
}

ByRaceAndType population_shares(const Rates& rates) {
  ByRaceAndType shares = rates.candidates;
  const double everybody = total(rates.candidates);
  for (std::size_t race = 0; race < shares.size(); ++race) {
    const double of_race = total(shares[race]);
    if (of_race == 0) continue;
    const double share = rates.population.empty() ? of_race / everybody : rates.population[race];
    for (double& cell : shares[race]) cell *= share / of_race;
  }
  return shares;
}

Group blood_type_group(std::size_t type) { return {"blood_type", blood_type_labels()[type]}; }

Group race_group(const Rates& rates, std::size_t race) { return {"race", rates.races[race]}; }

std::vector<Slice> blood_type_slices(const Rates& rates) {
  std::vector<Slice> slices;
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    slices.push_back(slice_where(rates, {blood_type_group(type)},
                                 [&](RaceAndType cell) { return cell.type == type; }));
  }
  std::erase_if(slices, [](const Slice& slice) { return slice.cells.empty(); });
  return slices;
}

std::vector<Slice> race_slices(const Rates& rates) {
  std::vector<Slice> slices;
  for (std::size_t race = 0; race < rates.races.size(); ++race) {
    slices.push_back(slice_where(rates, {race_group(rates, race)},
                                 [&](RaceAndType cell) { return cell.race == race; }));
  }
  std::erase_if(slices, [](const Slice& slice) { return slice.cells.empty(); });
  return slices;
}

std::vector<Slice> all_slices(const Rates& rates) {
  std::vector<Slice> slices = blood_type_slices(rates);
  slices.insert(slices.begin(), slice_where(rates, {}, [](RaceAndType) { return true; }));
  const std::vector<Slice> races = race_slices(rates);
  if (races.size() > 1) slices.insert(slices.end(), races.begin(), races.end());
  return slices;
}

std::optional<double> mean_over_candidates(const Rates& rates, const Slice& slice,
                                           const CellValue& value) {
  double candidates = 0;
  for (const RaceAndType cell : slice.cells) candidates += at(rates.candidates, cell);
  double mean = 0;
  for (const RaceAndType cell : slice.cells) {
    const std::optional<double> of_cell = value(cell);
    if (!of_cell) return std::nullopt;
    mean += at(rates.candidates, cell) / candidates * *of_cell;
  }
  return mean;
}

void add_means(Report& report, const Rates& rates, const std::string& quantity,
               const CellValue& value) {
  for (const Slice& slice : all_slices(rates)) {
    if (const auto mean = mean_over_candidates(rates, slice, value)) {
      report.add(quantity, slice.groups, *mean);
    }
  }
}

std::vector<TypeFlow> type_flows(const Flows& flows, const BloodRule& pairs) {
  std::vector<TypeFlow> between;
  for (std::size_t from = 0; from < blood_type_count; ++from) {
    for (std::size_t to = 0; to < blood_type_count; ++to) {
      TypeFlow flow{from, to, 0};
      bool permitted = false;
      for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
        if (main_type(donor) != from) continue;
        flow.per_year += flows[donor][to];
        permitted = permitted || pairs[donor][to];
      }
      if (permitted || flow.per_year > 0) between.push_back(flow);
    }
  }
  return between;
}

std::vector<Group> TypeFlow::groups() const {
  return {{"donor", blood_type_labels()[from]}, {"candidate", blood_type_labels()[to]}};
}

void add_shares(Report& report, const Rates& rates, const std::string& quantity, const Flows& flows,
                const BloodRule& pairs) {
  const ByBloodType kidneys = by_blood_type(rates.kidneys);
  for (const TypeFlow& flow : type_flows(flows, pairs)) {
    if (kidneys[flow.from] == 0) continue;
    report.add(quantity, flow.groups(), std::min(1.0, flow.per_year / kidneys[flow.from]));
  }
}

void require_candidates(const Rates& rates) {
  if (total(rates.candidates) > 0) return;
  throw UserError("no candidates arrive, so there is no queue; set candidates.per_year above 0");
}

std::string unstable_queue(const std::string& who, double candidates, double kidneys) {
  return fmt::format("the queue of {} is unstable: {:.6g} candidates a year meet {:.6g} kidneys",
                     who, candidates, kidneys);
}

std::string name_types(const BloodTypes& types) {
  std::string text = types.count() == 1 ? "blood type " : "blood types ";
  std::size_t left = types.count();
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (!types[type]) continue;
    text += blood_type_labels()[type];
    --left;
    if (left > 0) text += left == 1 ? " and " : ", ";
  }
  return text;
}

std::string name_cell(const Rates& rates, RaceAndType cell) {
  return fmt::format("{} candidates of {}", rates.races[cell.race], name_type(cell.type));
}

}  // namespace ktm::analysis
