#include <fmt/format.h>

#include <chrono>

#include "cli/commands/scenario_options.hpp"
#include "cli/format/comparison.hpp"
#include "cli/format/console.hpp"
#include "cli/format/search_tables.hpp"
#include "io/results/search_writer.hpp"
#include "ktm/io/result_file.hpp"
#include "runs/interrupts.hpp"
#include "runs/output.hpp"

namespace ktm::cli {
namespace {

namespace fs = std::filesystem;

fs::path policy_beside(fs::path result) {
  return result.replace_filename(result.stem().string() + "-policy.yaml");
}

std::unique_ptr<runs::WorkFolder> claim_output(const Arguments& arguments,
                                               const LoadedScenario& loaded) {
  const auto output = arguments.find("--output");
  if (output) runs::check_output(*output, loaded.files);
  auto folder = output ? runs::WorkFolder::claim(*output)
                       : runs::claim_numbered(fs::path("results") / (loaded.scenario.name + ".h5"),
                                              policy_beside);
  for (const fs::path& file : {folder->output(), policy_beside(folder->output())}) {
    runs::check_output(file, loaded.files);
    if (!arguments.has("--force")) runs::refuse_if_taken(file);
  }
  return folder;
}

// The search and the final study, each with its share of the progress bar.
class Stages {
 public:
  Stages(const Arguments& arguments, const LoadedScenario& loaded)
      : options_(run_options_from(arguments)), bar_(!arguments.has("--quiet")) {
    const Search& search = *loaded.search;
    const auto trials =
        static_cast<double>((search.rounds + 2) * search.trials * search.replicates);
    const auto finals = static_cast<double>((search.finalists + loaded.scenario.policies.size()) *
                                            loaded.scenario.replicates);
    search_share_ = trials / (trials + finals);
  }

  RunOptions search() { return between(0, search_share_); }
  RunOptions finals() { return between(search_share_, 1); }

 private:
  RunOptions between(double from, double to) {
    RunOptions options = options_;
    options.progress = [this, from, to](double done) {
      runs::throw_if_interrupted();
      bar_.show(from + (to - from) * done);
    };
    return options;
  }

  RunOptions options_;
  ProgressBar bar_;
  double search_share_ = 0;
};

void run_finalists(const fs::path& path, const LoadedScenario& loaded, const Shortlist& shortlist,
                   const RunOptions& options) {
  Scenario scenario = loaded.search->scenario_with(shortlist.finalists);
  scenario.name = loaded.scenario.name;
  FrozenInputs inputs = loaded.inputs;
  inputs.scenario = loaded.search->frozen_scenario_with(shortlist.finalists);
  const Study study(std::move(scenario));
  ResultWriter writer(path, study.scenario(), study.layout(), inputs);
  study.run(options, [&](const Replicate& replicate) { writer.add(replicate); });
  writer.finish();
}

void optimize(const Arguments& arguments) {
  const auto start = std::chrono::steady_clock::now();
  const LoadedScenario loaded = load_from(arguments);
  if (!loaded.search) {
    throw UserError({arguments["SCENARIO"]},
                    "the scenario has no key 'optimize' to say what to search for; 'ktm show "
                    "beat-unos' prints one to start from");
  }
  if (loaded.scenario.replicates < 2)
    throw UserError("one replicate gives no interval to judge a finalist by; raise 'replicates'");
  const Search& search = *loaded.search;
  std::optional<Stages> stages(std::in_place, arguments, loaded);
  runs::defer_interrupts();
  const auto folder = claim_output(arguments, loaded);
  const fs::path policy_path = policy_beside(folder->output());
  const bool replace = arguments.has("--force");

  const Shortlist shortlist = search_policies(search, stages->search());
  Judgement judgement;
  std::string policy;
  runs::publish(*folder, replace, [&](const fs::path& path) {
    run_finalists(path, loaded, shortlist, stages->finals());
    judgement = judge(shortlist, open_results(path).results);
    policy = fmt::format("# From 'ktm optimize'. {}\n", conclusion(shortlist.goals, judgement));
    for (const std::string& note : shortlist.notes) policy += fmt::format("# Note: {}.\n", note);
    policy += search.policy_file(judgement.standings[judgement.chosen].values);
    io::add_judgement(path, search, shortlist, judgement, policy);
  });
  stages.reset();

  if (arguments.has("--csv")) {
    print(judgement_csv(search, shortlist.goals, judgement));
    log(conclusion(shortlist.goals, judgement));
  } else {
    print(judgement_text(search, shortlist, judgement, loaded.scenario.replicates, output_width()));
  }
  print_notes(shortlist.notes, arguments.has("--csv"));
  print_notes(notes_on_replicates(loaded.scenario.replicates), arguments.has("--csv"));
  replace ? io::replace_file(policy_path, policy) : io::write_new_file(policy_path, policy);
  if (arguments.has("--quiet")) return;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  log(fmt::format("\nWrote {} and {} in {:.1f} s.", folder->output().string(), policy_path.string(),
                  elapsed.count()));
}

}  // namespace

Command optimize_command() {
  using Kind = Option::Kind;
  return {"optimize",
          "Search a policy's parameters for the best result within constraints",
          with_scenario_options(with_run_options(
              {{"-o,--output", Kind::value, "FILE",
                "The result file, with FILE-policy.yaml beside it (default: results/NAME-N.h5)"},
               {"--force", Kind::flag, "", "Overwrite those two files"},
               {"--csv", Kind::flag, "", "Print CSV at full precision"}})),
          {"ktm optimize beat-unos -o beat.h5",
           "ktm optimize my-search.yaml --set optimize.rounds=12 --replicates 1000"},
          optimize};
}

}  // namespace ktm::cli
