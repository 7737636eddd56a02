#include <fmt/format.h>

#include <chrono>
#include <sstream>

#include "cli/commands/scenario_options.hpp"
#include "cli/format/calibration_tables.hpp"
#include "cli/format/console.hpp"
#include "io/calibration/calibration_reader.hpp"
#include "io/calibration/varied_numbers.hpp"
#include "runs/interrupts.hpp"
#include "runs/output.hpp"

namespace ktm::cli {
namespace {

std::string as_comments(const std::string& text) {
  std::string comments;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);)
    comments += line.empty() ? "#\n" : "# " + line + "\n";
  return comments;
}

// Where the fitted values go. It is settled before the fit, so that a refusal costs no time.
class FittedOutput {
 public:
  FittedOutput(const Arguments& arguments, const io::LoadedCalibration& loaded)
      : loaded_(&loaded), replace_(arguments.has("--force")) {
    const auto output = arguments.find("--output");
    if (arguments.has("--in-place")) {
      if (output) throw UserError("-o and --in-place both say where the values go; give only one");
      editor_.emplace(loaded.places());
    } else if (output) {
      runs::check_output(*output, loaded.files);
      folder_ = runs::WorkFolder::claim(*output);
      if (!replace_) runs::refuse_if_taken(folder_->output());
    } else {
      claim_numbered();
    }
  }

  // Returns what it did.
  std::string write(const Calibrated& result) {
    if (!editor_) return write_scenario(result);
    std::vector<std::string> texts;
    for (const double value : result.values()) texts.push_back(io::number_text(value));
    try {
      const std::vector<std::string> files = editor_->write(texts);
      return files.empty() ? "Changed no number"
                           : fmt::format("Changed {}", fmt::join(files, " and "));
    } catch (const UserError& error) {
      claim_numbered();
      throw UserError(fmt::format("{}. {} instead", error.what(), write_scenario(result)));
    }
  }

 private:
  void claim_numbered() {
    folder_ = runs::claim_numbered(std::filesystem::path("results") /
                                   (loaded_->name + "-calibrated.yaml"));
  }

  std::string write_scenario(const Calibrated& result) const {
    constexpr std::size_t width = 1000;
    std::string account = fmt::format("Fitted by 'ktm calibrate' under {}.\n\n{}", loaded_->policy,
                                      calibration_text(loaded_->calibration, result, width));
    for (const std::string& note : result.notes) account += fmt::format("Note: {}.\n", note);
    runs::publish(*folder_, replace_, [&](const std::filesystem::path& path) {
      io::replace_file(path, as_comments(account) + loaded_->scenario_file(result.values()));
    });
    return "Wrote " + folder_->output().string();
  }

  const io::LoadedCalibration* loaded_;
  bool replace_;
  std::optional<io::NumberEditor> editor_;
  std::unique_ptr<runs::WorkFolder> folder_;
};

Calibrated fit_with_progress(const Calibration& calibration, RunOptions options, bool is_quiet) {
  std::optional<ProgressBar> bar(std::in_place, !is_quiet);
  options.progress = [&](double done) {
    runs::throw_if_interrupted();
    if (bar) bar->show(done);
  };
  return calibrate(calibration, options, [&](const std::string& line) {
    bar.reset();
    if (!is_quiet) log(line);
    bar.emplace(!is_quiet);
  });
}

void run_calibration(const Arguments& arguments) {
  const auto start = std::chrono::steady_clock::now();
  const io::LoadedCalibration loaded =
      io::load_calibration(arguments["SCENARIO"], overrides_from(arguments));
  const Calibration& calibration = loaded.calibration;
  const RunOptions options = run_options_from(arguments);
  runs::defer_interrupts();
  FittedOutput output(arguments, loaded);

  Calibrated result = fit_with_progress(calibration, options, arguments.has("--quiet"));
  result.notes.insert(result.notes.end(), loaded.notes.begin(), loaded.notes.end());
  if (arguments.has("--csv")) {
    print(calibration_csv(calibration, result));
    log(conclusion(result));
  } else {
    print(fmt::format("{} under {}: {} trials of {} {}\n\n{}", loaded.name, loaded.policy,
                      result.trials, result.replicates,
                      result.replicates == 1 ? "replicate" : "replicates",
                      calibration_text(calibration, result, output_width())));
  }
  print_notes(result.notes, arguments.has("--csv"));
  const std::string done = output.write(result);
  if (arguments.has("--quiet")) return;
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  log(fmt::format("\n{} in {:.1f} s.", done, elapsed.count()));
}

}  // namespace

Command calibrate_command() {
  using Kind = Option::Kind;
  return {"calibrate",
          "Fit numbers of a scenario or a model, so that it meets published figures",
          with_scenario_options(with_run_options(
              {{"-o,--output", Kind::value, "FILE",
                "The fitted scenario (default: results/NAME-calibrated-N.yaml)"},
               {"--force", Kind::flag, "", "Overwrite that file"},
               {"--in-place", Kind::flag, "", "Change the numbers in your own files instead"},
               {"--csv", Kind::flag, "", "Print CSV at full precision"}})),
          {"ktm calibrate calibration -o fitted.yaml", "ktm calibrate my-model/ --in-place"},
          run_calibration};
}

}  // namespace ktm::cli
