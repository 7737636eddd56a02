#include "cli/commands/scenario_options.hpp"
#include "cli/format/console.hpp"
#include "io/calibration/calibration_reader.hpp"
#include "ktm/study/search.hpp"

namespace ktm::cli {
namespace {

void check_search(const Search& search, const Layout& layout) {
  check_goals(search.goals, layout);
  std::vector<Search::Values> ends(2);
  for (const Search::Range& range : search.ranges) {
    ends[0].push_back(range.least);
    ends[1].push_back(range.most);
  }
  try {
    static_cast<void>(Study(search.scenario_with(ends)));
  } catch (const UserError& error) {
    throw UserError(std::string(error.what()) + " (at an end of the ranges of 'optimize.vary')");
  }
}

void check(const Arguments& arguments) {
  LoadedScenario loaded = load_from(arguments);
  const Study study(std::move(loaded.scenario));
  study.try_policies();
  if (loaded.search) check_search(*loaded.search, study.layout());
  if (io::has_own_calibration(loaded))
    check_targets(
        io::load_calibration(arguments["SCENARIO"], overrides_from(arguments)).calibration);
  print(loaded.resolved);
  log_notes(loaded.notes);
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
