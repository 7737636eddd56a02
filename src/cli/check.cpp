#include "cli/console.hpp"
#include "cli/scenario_options.hpp"

namespace ktm::cli {
namespace {

void check(const Arguments& arguments) {
  LoadedScenario loaded = load_from(arguments);
  Study(std::move(loaded.scenario)).try_policies();
  print(loaded.resolved);
}

}  // namespace

Command check_command() {
  return {"check",
          "Validate a scenario, and print it with every default filled in",
          with_scenario_options({}),
          {"ktm check my-study.yaml", "ktm check thesis-1996 --set graft.relist=0.5"},
          check};
}

}  // namespace ktm::cli
