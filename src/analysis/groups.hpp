#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "ktm/analysis/queueing.hpp"

// Sums and means over the cells of a population. A cell is one race with one blood type.
namespace ktm::analysis {

struct RaceAndType {
  std::size_t race = 0;
  std::size_t type = 0;
};

inline double at(const ByRaceAndType& table, RaceAndType cell) {
  return table[cell.race][cell.type];
}

ByBloodType by_blood_type(const ByRaceAndType& table);
double total(const ByBloodType& values);
double total(const ByRaceAndType& table);

// The kidneys a year that reach each candidate type.
ByBloodType received(const Flows& flows);

// Each race's share of the general population, times its candidates' mix of blood types.
ByRaceAndType population_shares(const Rates& rates);

Group blood_type_group(std::size_t type);
Group race_group(const Rates& rates, std::size_t race);

// The cells behind one row of a report.
struct Slice {
  std::vector<Group> groups;
  std::vector<RaceAndType> cells;
};

// Those that have candidates, and only their cells that have.
std::vector<Slice> blood_type_slices(const Rates& rates);
std::vector<Slice> race_slices(const Rates& rates);
// Everybody, then each blood type, then each race if there are several.
std::vector<Slice> all_slices(const Rates& rates);

using CellValue = std::function<std::optional<double>(RaceAndType)>;

// Nothing if a cell has no value.
std::optional<double> mean_over_candidates(const Rates& rates, const Slice& slice,
                                           const CellValue& value);

// A row for each of all_slices that has such a mean.
void add_means(Report& report, const Rates& rates, const std::string& quantity,
               const CellValue& value);

// Kidneys from one blood type to another, with the subtypes taken together.
struct TypeFlow {
  std::size_t from = 0;
  std::size_t to = 0;
  double per_year = 0;

  std::vector<Group> groups() const;
};

// One for each pair that is permitted or used.
std::vector<TypeFlow> type_flows(const Flows& flows, const BloodRule& pairs);

// A row for each of those: its share of the donor type's kidneys.
void add_shares(Report& report, const Rates& rates, const std::string& quantity, const Flows& flows,
                const BloodRule& pairs);

// Throws a UserError if nobody joins the list.
void require_candidates(const Rates& rates);

// "the queue of WHO is unstable: ...", with both rates.
std::string unstable_queue(const std::string& who, double candidates, double kidneys);

// "blood type O", or "blood types O and B".
std::string name_types(const BloodTypes& types);
inline std::string name_type(std::size_t type) { return name_types(BloodTypes().set(type)); }

// "black candidates of blood type O".
std::string name_cell(const Rates& rates, RaceAndType cell);

}  // namespace ktm::analysis
