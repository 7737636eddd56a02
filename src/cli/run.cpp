#include <fmt/format.h>

#include <algorithm>
#include <chrono>

#include "cli/comparison.hpp"
#include "cli/console.hpp"
#include "cli/interrupts.hpp"
#include "cli/scenario_options.hpp"
#include "io/staged_file.hpp"
#include "ktm/io/result_file.hpp"

namespace ktm::cli {
namespace {

namespace fs = std::filesystem;

void check_output(const fs::path& output, bool force, const std::vector<fs::path>& inputs) {
  const Location where{output.string()};
  std::error_code ignored;
  if (!output.has_filename() ||
      (fs::exists(output, ignored) && !fs::is_regular_file(output, ignored))) {
    throw UserError(where, "-o must name an ordinary file, such as study.h5");
  }
  if (!io::is_taken(output)) return;
  if (std::ranges::any_of(
          inputs, [&](const fs::path& input) { return fs::equivalent(input, output, ignored); })) {
    throw UserError(where, "this file is an input of the study; give -o another name");
  }
  if (!force)
    throw UserError(
        where, "this file exists already; give -o another name, or add --force to overwrite it");
}

// Publishes as NAME-1.h5, or else the first number that is free.
fs::path publish_numbered(io::StagedFile& staged, const fs::path& pattern) {
  for (int number = 1;; ++number) {
    fs::path name = pattern;
    name.replace_filename(
        fmt::format("{}-{}{}", pattern.stem().string(), number, pattern.extension().string()));
    if (!io::is_taken(name) && staged.publish(name, false)) return name;
  }
}

void simulate(const Study& study, const FrozenInputs& inputs, const fs::path& path,
              const Arguments& arguments) {
  RunOptions options = run_options_from(arguments);
  ProgressBar bar(!arguments.has("--quiet"));
  options.progress = [&bar](double done) {
    throw_if_interrupted();
    bar.show(done);
  };
  ResultWriter writer(path, study.scenario(), study.layout(), inputs);
  study.run(options, [&writer](const Replicate& replicate) { writer.add(replicate); });
  writer.finish();
}

void run(const Arguments& arguments) {
  const auto start = std::chrono::steady_clock::now();
  LoadedScenario loaded = load_from(arguments);
  const Study study(std::move(loaded.scenario));
  const bool named = arguments.has("--output");
  fs::path output = named ? fs::path(arguments["--output"])
                          : fs::path("results") / (study.scenario().name + ".h5");
  if (named) check_output(output, arguments.has("--force"), loaded.files);

  defer_interrupts();
  io::StagedFile staged(output);
  simulate(study, loaded.inputs, staged.path(), arguments);
  if (!named) {
    output = publish_numbered(staged, output);
  } else if (!staged.publish(output, arguments.has("--force"))) {
    throw UserError(
        {output.string()},
        fmt::format("another program made this file during the run, so the result is in {}",
                    in_quotes(publish_numbered(staged, output).string())));
  }

  print(format_comparison(open_results(output), output_width()));
  if (arguments.has("--quiet")) return;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  log(fmt::format("\nWrote {} in {:.1f} s. 'ktm summary' gives every metric, and by every group.",
                  output.string(), elapsed.count()));
}

}  // namespace

Command run_command() {
  return {"run",
          "Simulate a scenario, compare its policies and write the result file",
          with_scenario_options(with_run_options(
              {{"-o,--output", Option::Kind::value, "FILE",
                "The result file (default: the first free results/NAME-N.h5)"},
               {"--force", Option::Kind::flag, "", "Overwrite the file named by -o"}})),
          {"ktm run thesis-1996 -o thesis.h5",
           "ktm run my-study.yaml --replicates 200 --set offers.accept=0.56",
           "ktm run thesis-1996 --set 'policies=[fcft, my-policy.yaml]' --set record=events"},
          run};
}

}  // namespace ktm::cli
