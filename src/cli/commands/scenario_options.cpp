#include "cli/commands/scenario_options.hpp"

#include "io/text/numbers.hpp"

namespace ktm::cli {
namespace {

constexpr std::uint64_t most_threads = 4096;

std::vector<Option> joined(std::vector<Option> first, const std::vector<Option>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

}  // namespace

std::vector<Option> with_scenario_options(const std::vector<Option>& own) {
  return joined(
      {{"SCENARIO", Option::Kind::required_value, "", "A YAML file, or a name from 'ktm list'"},
       {"--set", Option::Kind::repeated, "KEY=VALUE",
        "Change a key of the scenario; may be repeated"},
       {"--replicates", Option::Kind::value, "N", "Replicates of each policy"},
       {"--seed", Option::Kind::value, "S", "Seed of all random draws"}},
      own);
}

std::vector<Override> overrides_from(const Arguments& arguments) {
  std::vector<Override> overrides;
  for (const std::string& assignment : arguments.all("--set")) overrides.push_back({assignment});
  for (const std::string key : {"replicates", "seed"}) {
    if (const auto value = arguments.find("--" + key))
      overrides.push_back({key + "=" + *value, "--" + key});
  }
  return overrides;
}

LoadedScenario load_from(const Arguments& arguments, const std::vector<Override>& last) {
  std::vector<Override> overrides = overrides_from(arguments);
  overrides.insert(overrides.end(), last.begin(), last.end());
  return load_scenario(arguments["SCENARIO"], overrides);
}

void require_shardable(const Scenario& scenario) {
  if (!scenario.stop) return;
  throw UserError(scenario.stop->where,
                  "a stopping rule has to see every replicate, and a shard sees only its own; add "
                  "--set stop=none, and give --replicates");
}

std::vector<Option> with_run_options(const std::vector<Option>& own) {
  return joined({{"--threads", Option::Kind::value, "T",
                  "Replicates to run at once (default: one for each core)"},
                 {"--simd", Option::Kind::value, "NAME",
                  "Vector instructions, such as avx2 or scalar (default: widest)"},
                 {"-q,--quiet", Option::Kind::flag, "",
                  "Print no progress and no log, only results and errors"}},
                own);
}

RunOptions run_options_from(const Arguments& arguments) {
  RunOptions options;
  if (const auto threads = arguments.find("--threads")) {
    options.threads =
        static_cast<unsigned>(io::read_count(*threads, 1, most_threads, {}, "--threads"));
  }
  options.simd = arguments.find("--simd").value_or("");
  return options;
}

}  // namespace ktm::cli
