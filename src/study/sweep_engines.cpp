#include "study/sweep_engines.hpp"

#include <algorithm>

#include "study/lotteries.hpp"

namespace ktm {
namespace {

bool varies_only_policies(const SweepDesign& sweep) {
  return !sweep.keys.empty() && std::ranges::all_of(sweep.keys, [](const std::string& key) {
    return key.starts_with("policies.");
  });
}

}  // namespace

SweepEngines::SweepEngines(Scenario scenario)
    : scenario_(std::move(scenario)), first_(make_engine(0)), layout_(first_->layout()) {
  layout_.months = std::max(layout_.months, scenario_.sweep.most_months);
}

std::shared_ptr<const Engine> SweepEngines::engine(std::size_t point) const {
  if (point == 0) return first_;
  Kept& kept = kept_[point % kept_.size()];
  if (const std::lock_guard lock(mutex_); kept.point == point) return kept.engine;
  // Outside the lock, or a sweep of few replicates would keep its threads waiting.
  std::shared_ptr<const Engine> made = make_engine(point);
  at_point(scenario_.sweep, point, [&] { require_same_shape(*made); });
  const std::lock_guard lock(mutex_);
  kept = {point, made};
  return made;
}

std::shared_ptr<const Engine> SweepEngines::make_engine(std::size_t point) const {
  const Sweep& sweep = scenario_.sweep;
  const auto engine_of = [this](Scenario plan) {
    FluidTables own;
    FluidTables& tables = varies_only_policies(scenario_.sweep) ? fluid_tables_ : own;
    return std::make_shared<Engine>(tables.settled(with_lotteries_settled(std::move(plan))));
  };
  if (!sweep.scenario_at) return engine_of(scenario_);
  return at_point(sweep, point, [&] {
    Scenario varied = sweep.scenario_at(point);
    varied.name = scenario_.name;
    varied.seed = scenario_.seed;
    varied.record_events = scenario_.record_events;
    return engine_of(std::move(varied));
  });
}

void SweepEngines::require_same_shape(const Engine& other) const {
  const auto require = [this](bool same, std::string_view what) {
    if (same) return;
    throw UserError(fmt::format(
        "the sweep changes the {} from those of {}, and one result file holds one set; run these "
        "as separate studies",
        what, in_quotes(scenario_.sweep.labels.front())));
  };
  const auto same_names = [](const auto& these, const auto& those) {
    return std::ranges::equal(these, those,
                              [](const auto& a, const auto& b) { return a.name == b.name; });
  };
  require(other.layout().groups == layout_.groups, "groups");
  require(same_names(other.layout().metrics, layout_.metrics), "metrics");
  require(same_names(other.scenario().policies, scenario_.policies), "policies");
  require(!scenario_.record_events || other.scenario().model.labels.antigens == labels().antigens,
          "antigens of the events");
  require(other.layout().further_columns == layout_.further_columns, "columns of the events");
}

}  // namespace ktm
