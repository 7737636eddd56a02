#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ktm/model/model.hpp"
#include "ktm/policy/policy.hpp"
#include "ktm/results/results.hpp"

namespace ktm {

// Under the monthly clock, donors wait for the end of their month.
enum class Clock : std::uint8_t { monthly, exact };

// The time before the study, from which all policies of a replicate go on.
struct Warmup {
  // A list that is still short of its size after 200 years never gets there.
  static constexpr std::size_t longest_search_months = 2400;

  Policy policy;
  std::size_t months = longest_search_months;
  std::optional<std::size_t> until_list_size;  // ends the warm-up at the first such month's end
  Location where;
};

struct Replay;
struct Scenario;

// The points of a sweep: a grid of the listed values, the last key changing fastest, with the same
// Latin hypercube sample of the drawn keys in each cell. Without keys there is one point.
struct SweepDesign {
  std::vector<std::string> keys;        // the listed ones, then the drawn ones
  std::vector<std::string> labels{""};  // by point
  std::vector<std::string> settings;    // as YAML, by point, then key
  std::size_t listed_keys = 0;
  std::size_t draws = 0;
};

struct Sweep : SweepDesign {
  std::size_t most_months = 0;  // of any point

  // Makes a point's scenario, which has no sweep. Threads may call it at once. Throws UserError.
  std::function<Scenario(std::size_t point)> scenario_at;
};

// Ends a study at the first count of replicates at which the 95% interval of a paired difference
// is narrower than `width`, at every point. The scenario's replicates are the cap.
struct StoppingRule {
  std::string metric;
  std::string group = "all";  // a group's label, or a dimension for an inequity measure
  std::string policy;
  std::string baseline;
  double width = 0;
  std::size_t at_least = 20;  // a few replicates can agree by luck
  Location where;
};

// The world in which one entry of the policies runs, from month 0. The warm-up does not see it.
struct WhatIf {
  Model model;
  Valuation valuation;
  std::shared_ptr<const Replay> replay;
  Location where;
};

// A study, checked and ready to run. ktm/io/load.hpp reads one from YAML.
struct Scenario {
  std::string name;
  Model model;
  Valuation valuation;
  std::vector<Policy> policies;
  std::optional<Warmup> warmup;
  std::size_t months = 0;
  std::size_t replicates = 1;
  std::uint64_t seed = 1;
  Clock clock = Clock::monthly;
  bool record_events = false;
  Sweep sweep;
  std::optional<StoppingRule> stop;
  std::shared_ptr<const Replay> replay;  // people from files, in place of the model's streams
  bool follows_for_life = false;         // whoever is alive at the end is followed until death
  // The results also have the metrics that these would bring, such as those of their phases. So
  // studies of different parts of one list of policies have the same layout.
  std::vector<Policy> measured_as;
};

}  // namespace ktm
