#include <fmt/format.h>

#include <chrono>

#include "cli/commands/scenario_options.hpp"
#include "cli/format/comparison.hpp"
#include "cli/format/console.hpp"
#include "io/text/numbers.hpp"
#include "runs/durable_run.hpp"
#include "runs/interrupts.hpp"
#include "runs/output.hpp"
#include "runs/shards.hpp"

namespace ktm::cli {
namespace {

namespace fs = std::filesystem;

std::optional<Shard> shard_from(const Arguments& arguments, const Scenario& scenario) {
  const auto text = arguments.find("--shard");
  if (!text) return std::nullopt;
  const std::size_t slash = text->find('/');
  if (slash == std::string::npos) {
    throw UserError(fmt::format("--shard is {}; write I/N, from 0/10 to 9/10 for ten shards",
                                in_quotes(*text)));
  }
  const std::size_t count =
      io::read_count(text->substr(slash + 1), 1, runs::most_shards, {}, "N in --shard I/N");
  require_shardable(scenario);
  return Shard{io::read_count(text->substr(0, slash), 0, count - 1, {},
                              "I in --shard I/N, which counts from 0,"),
               count};
}

runs::Earlier earlier_from(const Arguments& arguments) {
  if (!arguments.has("--resume"))
    return arguments.has("--force") ? runs::Earlier::overwrite : runs::Earlier::refuse;
  if (arguments.has("--force"))
    throw UserError("--resume keeps earlier work and --force discards it; give only one");
  if (!arguments.has("--output"))
    throw UserError("--resume needs to know which run to finish; name its result file with -o");
  return runs::Earlier::resume;
}

std::unique_ptr<runs::WorkFolder> claim_output(const Arguments& arguments, const std::string& name,
                                               const std::optional<Shard>& shard,
                                               const std::vector<fs::path>& inputs) {
  if (const auto output = arguments.find("--output")) {
    runs::check_output(*output, inputs);
    return runs::WorkFolder::claim(*output);
  }
  const std::string ending =
      shard ? fmt::format("-{}of{}{}", shard->index, shard->count, runs::shard_extension) : ".h5";
  return runs::claim_numbered(fs::path("results") / (name + ending));
}

void simulate(runs::DurableRun& work, const Study& study, RunOptions options, bool quiet) {
  ProgressBar bar(!quiet);
  options.progress = [&bar](double done) {
    runs::throw_if_interrupted();
    bar.show(done);
  };
  work.finish(study, options);
}

void run(const Arguments& arguments) {
  const auto start = std::chrono::steady_clock::now();
  const bool quiet = arguments.has("--quiet");
  const runs::Earlier earlier = earlier_from(arguments);
  const RunOptions options = run_options_from(arguments);
  LoadedScenario loaded = load_from(arguments);
  const Study study(std::move(loaded.scenario));
  const runs::Manifest manifest{
      io::make_header(study.scenario(), study.layout(), study.labels(), loaded.inputs),
      shard_from(arguments, study.scenario())};

  runs::defer_interrupts();
  const auto folder = claim_output(arguments, study.scenario().name, manifest.shard, loaded.files);
  runs::DurableRun work(*folder, manifest, earlier);
  const std::size_t kept = work.units_kept();
  if (!quiet) log_notes(loaded.notes);
  simulate(work, study, options, quiet);

  if (!manifest.shard) print(format_comparison(open_results(folder->output()), output_width()));
  if (const auto note = work.note_on_surplus()) log(*note);
  if (quiet) return;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  log(fmt::format("\nWrote {} in {:.1f} s{}. {}", folder->output().string(), elapsed.count(),
                  kept == 0 ? "" : fmt::format(", reusing {} of its replicates", kept),
                  manifest.shard ? "'ktm merge' joins the shards."
                                 : "'ktm summary' gives every metric, and by every group."));
}

}  // namespace

Command run_command() {
  using Kind = Option::Kind;
  return {
      "run",
      "Simulate a scenario, compare its policies and write the result file",
      with_scenario_options(with_run_options(
          {{"-o,--output", Kind::value, "FILE",
            "The result file (default: the first free results/NAME-N.h5)"},
           {"--shard", Kind::value, "I/N", "Run only share I of N, from 0, for 'ktm merge'"},
           {"--resume", Kind::flag, "", "Finish or extend the run named by -o, if there is one"},
           {"--force", Kind::flag, "", "Overwrite the file named by -o"}})),
      {"ktm run thesis-1996 -o thesis.h5",
       "ktm run my-study.yaml --replicates 200 --set offers.accept=0.56",
       "ktm run thesis-1996 --set 'policies=[fcft, my-policy.yaml]' --set record=events",
       "ktm run thesis-1996 -o thesis.h5 --resume --replicates 400",
       "ktm run thesis-sensitivity --shard 0/8 -o parts/0.shard"},
      run};
}

}  // namespace ktm::cli
