#include "io/results/result_header.hpp"

#include <H5public.h>
#include <fmt/format.h>
#include <hwy/highway.h>

#include <algorithm>
#include <boost/version.hpp>

#include "ktm/core/version.hpp"

namespace ktm::io {
namespace {

std::string library_versions() {
  return fmt::format("Boost {}.{}.{}; HDF5 {}.{}.{}; Highway {}.{}.{}; compiler {}",
                     BOOST_VERSION / 100000, BOOST_VERSION / 100 % 1000, BOOST_VERSION % 100,
                     H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE, HWY_MAJOR, HWY_MINOR, HWY_PATCH,
                     __VERSION__);
}

template <typename Record>
StoredTable table_of(const char* name, const std::vector<EventColumn<Record>>& columns,
                     const std::vector<EventField>& further) {
  StoredTable table{name};
  std::vector<std::string> taken{"row", "point", "policy", "replicate"};
  for (const auto& column : columns) {
    table.columns.push_back(
        {column.quantity, column.type == EventColumn<Record>::Type::real, column.labels});
    taken.push_back(column.quantity.name);
  }
  for (EventField field : further) {
    // A user's trait may have the name of one of our columns.
    while (std::ranges::count(taken, field.quantity.name) > 0) field.quantity.name += "_";
    taken.push_back(field.quantity.name);
    table.columns.push_back(std::move(field));
  }
  return table;
}

template <typename Record>
Columns values_of(const std::vector<Record>& records,
                  const std::vector<EventColumn<Record>>& columns, const Columns& further) {
  Columns values(columns.size(), std::vector<double>(records.size()));
  for (std::size_t i = 0; i < columns.size(); ++i)
    std::ranges::transform(records, values[i].begin(), std::cref(columns[i].value));
  values.insert(values.end(), further.begin(), further.end());
  return values;
}

}  // namespace

std::size_t ResultHeader::units_in_a_batch() const {
  constexpr std::size_t batch_values = 1U << 18U;
  const std::size_t run_values =
      layout.metrics.size() * layout.groups.size() + layout.series.size() * (layout.months + 1);
  return 1 + batch_values / std::max<std::size_t>(policies.size() * run_values, 1);
}

ResultHeader make_header(const Scenario& scenario, const Layout& layout, const Labels& labels,
                         const FrozenInputs& inputs) {
  ResultHeader header{std::string(version()),
                      library_versions(),
                      scenario.name,
                      scenario.seed,
                      inputs,
                      layout,
                      static_cast<const SweepDesign&>(scenario.sweep)};
  for (const Policy& policy : scenario.policies) header.policies.push_back(policy.name);
  header.replicates = scenario.replicates;
  if (scenario.record_events) {
    const auto& further = layout.further_columns;
    header.events = {table_of("patients", patient_columns(labels), further.patients),
                     table_of("donors", donor_columns(labels), further.donors),
                     table_of("transplants", transplant_columns(), further.transplants)};
  }
  return header;
}

UnitPacker::UnitPacker(const ResultHeader& header)
    : months_(header.layout.months), with_events_(!header.events.empty()) {}

StoredUnit UnitPacker::operator()(const Replicate& replicate) const {
  StoredUnit stored{{replicate.point, replicate.index}, replicate.warmup_years};
  for (const Run& run : replicate.runs) {
    StoredRun& packed = stored.runs.emplace_back(StoredRun{run.metrics, run.series});
    for (auto& series : packed.series) series.resize(months_ + 1, after_the_end);
    if (!with_events_) continue;
    packed.events.push_back(values_of(run.events.patients, patients_, run.events.further.patients));
    packed.events.push_back(values_of(run.events.donors, donors_, run.events.further.donors));
    packed.events.push_back(
        values_of(run.events.transplants, transplants_, run.events.further.transplants));
  }
  return stored;
}

}  // namespace ktm::io
