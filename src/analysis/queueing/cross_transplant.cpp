#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/groups.hpp"
#include "analysis/queueing/cross_shares.hpp"
#include "ktm/analysis/queueing.hpp"

namespace ktm::analysis {
namespace {

// Each blood type as a GI/M/1 queue on these kidneys. `when` says which case an unstable one is in.
void add_queues(Report& report, const Rates& rates, const std::string& prefix,
                const ByBloodType& kidneys, const char* when) {
  static constexpr std::array<std::pair<const char*, double>, 5> percentiles{
      {{"q25", 0.25}, {"median", 0.5}, {"q75", 0.75}, {"q90", 0.9}, {"q95", 0.95}}};
  const ByBloodType candidates = by_blood_type(rates.candidates);
  const Speeds speeds = speeds_of(rates, kidneys);
  add_means(report, rates, prefix + "wait_years", [&](RaceAndType cell) -> std::optional<double> {
    const std::optional<double> speed = speeds[cell.type];
    if (!speed) return std::nullopt;
    return 1 / *speed;
  });
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    if (candidates[type] == 0) continue;
    const std::optional<double> speed = speeds[type];
    if (!speed) {
      const std::string who = name_type(type);
      report.note(fmt::format("{}, {}, so it has no wait", when,
                              unstable_queue(who, candidates[type], kidneys[type])));
      continue;
    }
    const Group group = blood_type_group(type);
    for (const auto& [name, share] : percentiles) {
      report.add(fmt::format("{}wait_{}_years", prefix, name), {group},
                 -std::log1p(-share) / *speed);
    }
    report.add(prefix + "load", {group}, candidates[type] / kidneys[type]);
    report.add(prefix + "root", {group}, std::max(0.0, 1 - *speed / kidneys[type]));
  }
}

}  // namespace

Report cross_transplant(const Rates& rates, const BloodRule& pairs) {
  require_candidates(rates);
  const CrossShares shares = cross_shares(rates, pairs);
  Report report;
  add_queues(report, rates, "", by_blood_type(rates.kidneys), "without cross-transplants");
  add_shares(report, rates, "share", shares.flows, pairs);
  add_queues(report, rates, "cross_", received(shares.flows), "with cross-transplants");
  for (const std::string& cause : shares.unmet) report.note(cause);

  if (const std::optional<Flows> flows = fixed_root_flows(rates, pairs)) {
    add_shares(report, rates, "fixed_root_share", *flows, pairs);
    add_queues(report, rates, "fixed_root_", received(*flows), "with the fixed-root shares");
  } else {
    report.note("no fixed_root_* rows, as an unstable queue has no root");
  }
  return report;
}

}  // namespace ktm::analysis
