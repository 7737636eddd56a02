#include <fmt/format.h>

#include <algorithm>

#include "cli/commands/scenario_options.hpp"
#include "cli/format/analysis_tables.hpp"
#include "cli/format/comparison.hpp"
#include "cli/format/console.hpp"
#include "core/text.hpp"

namespace ktm::cli {
namespace {

std::size_t choose(const std::vector<std::string>& names, const std::string& given,
                   std::string_view what) {
  if (const auto index = find_label(names, given)) return *index;
  throw UserError(fmt::format("unknown {} {}; {}", what, in_quotes(given), suggest(given, names)));
}

std::size_t chosen_policy(const Scenario& scenario, const Arguments& arguments) {
  if (!arguments.has("--policy")) return 0;
  std::vector<std::string> names;
  for (const Policy& policy : scenario.policies) names.push_back(policy.name);
  return choose(names, arguments["--policy"], "policy");
}

Comparison simulate(Analysis kind, const Scenario& scenario, const Policy& policy,
                    const Arguments& arguments) {
  RunOptions options = run_options_from(arguments);
  ProgressBar bar(!arguments.has("--quiet"));
  options.progress = [&bar](double done) { bar.show(done); };
  return analyze_and_simulate(kind, scenario, policy, options);
}

void analyze(const Arguments& arguments) {
  const std::size_t kind_index = choose(analysis_names(), arguments["KIND"], "analysis");
  const auto kind = static_cast<Analysis>(kind_index);
  Scenario scenario = load_from(arguments).scenario;
  const std::size_t index = chosen_policy(scenario, arguments);
  std::string heading = fmt::format("{} of {}, policy {}", analysis_names()[kind_index],
                                    scenario.name, scenario.policies[index].name);
  if (const auto rule = arguments.find("--blood-rule")) {
    const Override change{fmt::format("policies.{}.blood_rule={}", index, *rule), "--blood-rule"};
    scenario = load_from(arguments, {change}).scenario;
    heading += fmt::format(" with the blood rule {}", *rule);
  }
  const Policy& policy = scenario.policies[index];

  const bool csv = arguments.has("--csv");
  std::vector<std::string> notes;
  if (arguments.has("--simulate")) {
    const Comparison comparison = simulate(kind, scenario, policy, arguments);
    print(csv ? comparison_csv(comparison)
              : fmt::format("{}\nSimulated: mean and 95% interval of {} replicates.\n\n{}", heading,
                            scenario.replicates, comparison_table(comparison, output_width())));
    notes = notes_on_replicates(scenario.replicates);
    notes.insert(notes.begin(), comparison.notes.begin(), comparison.notes.end());
  } else {
    const analysis::Report report = analyze(kind, scenario, policy);
    print(csv ? report_csv(report) : heading + "\n" + report_tables(report, output_width()));
    notes = report.notes;
  }
  print_notes(notes, csv);
}

}  // namespace

Command analyze_command() {
  using Kind = Option::Kind;
  std::vector<Option> options = with_scenario_options(with_run_options(
      {{"--policy", Kind::value, "NAME", "The scenario's policy to describe (default: the first)"},
       {"--blood-rule", Kind::value, "RULE",
        "In place of the policy's: identical, compatible, kas, or any other blood_rule"},
       {"--simulate", Kind::flag, "", "Run the scenario too, and print both side by side"},
       {"--csv", Kind::flag, "", "Print CSV at full precision"}}));
  options.insert(options.begin(), {"KIND", Kind::required_value, "",
                                   fmt::format("{}", fmt::join(analysis_names(), ", "))});
  return {"analyze",
          "Give a queueing or fluid model's answer for a scenario, at once",
          options,
          {"ktm analyze reneging reneging-queue --simulate",
           "ktm analyze cross-transplant stanford-2014 --set candidates.arrivals=deterministic",
           "ktm analyze disparity kremer-2017 --csv",
           "ktm analyze equitable-flow van-de-klundert-2022 --blood-rule kas",
           "ktm analyze fluid index-policies"},
          analyze};
}

}  // namespace ktm::cli
