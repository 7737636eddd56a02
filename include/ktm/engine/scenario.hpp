#pragma once

#include <cstddef>
#include <cstdint>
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
};

}  // namespace ktm
