#pragma once

#include "cli/commands/command.hpp"
#include "ktm/study/study.hpp"

namespace ktm::cli {

// SCENARIO, --set, --replicates and --seed, followed by a command's own options.
std::vector<Option> with_scenario_options(const std::vector<Option>& own);
std::vector<Override> overrides_from(const Arguments& arguments);
LoadedScenario load_from(const Arguments& arguments, const std::vector<Override>& last = {});

// Throws UserError for a scenario that cannot be cut into shards.
void require_shardable(const Scenario& scenario);

// --threads, --simd and --quiet, followed by a command's own options.
std::vector<Option> with_run_options(const std::vector<Option>& own);
RunOptions run_options_from(const Arguments& arguments);

}  // namespace ktm::cli
