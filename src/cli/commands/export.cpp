#include <fmt/format.h>

#include "cli/commands/scenario_options.hpp"
#include "cli/format/console.hpp"
#include "engine/streams.hpp"
#include "io/files/staged_file.hpp"
#include "io/people/people_writer.hpp"
#include "io/text/numbers.hpp"

namespace ktm::cli {
namespace {

std::size_t index_from(const Arguments& arguments, const std::string& flag, std::size_t count) {
  return io::read_count(arguments.find(flag).value_or("0"), 0, count - 1, {},
                        flag + ", which counts from 0,");
}

// A person depends only on the seed, the replicate and the id, so nothing need be simulated.
void export_people(const Arguments& arguments) {
  const Scenario study = load_from(arguments).scenario;
  const std::size_t point = index_from(arguments, "--point", study.sweep.labels.size());
  const Scenario scenario = study.sweep.scenario_at ? study.sweep.scenario_at(point) : study;
  if (scenario.replay)
    throw UserError("this scenario already takes people from files; add --set replay=none");
  const std::filesystem::path folder = arguments["FOLDER"];
  std::error_code ignored;
  if (folder.empty() || (io::is_taken(folder) && !std::filesystem::is_empty(folder, ignored)))
    throw UserError({folder.string()}, "the files need a new or empty folder; name one");

  const Model& model = scenario.model;
  const Population population(model);
  const Random random(study.seed, index_from(arguments, "--replicate", study.replicates));
  Streams streams(model, population, random, Period::study);
  const Arrivals arrivals = streams.draw_until(static_cast<double>(scenario.months));
  const auto write = [&](const char* name, const std::string& text) {
    io::write_new_file(folder / name, text);
    print(fmt::format("{}\n", (folder / name).string()));
  };
  if (scenario.warmup) {
    log_notes({"the list that the warm-up leaves is not among these"});
  } else if (model.candidates.initial > 0) {
    write("initial.csv", io::people_csv(initial_candidates(model, population, random), model));
  }
  write("candidates.csv", io::people_csv(arrivals.candidates, model));
  write("donors.csv", io::people_csv(arrivals.donors, model));
}

}  // namespace

Command export_command() {
  using Kind = Option::Kind;
  return {"export",
          "Write the candidates and donors of one replicate as CSV, to rank or to replay",
          with_scenario_options(
              {{"FOLDER", Kind::required_value, "", "A new or empty folder"},
               {"--replicate", Kind::value, "R", "The replicate, from 0 (default: 0)"},
               {"--point", Kind::value, "P", "The point of a sweep, from 0 (default: 0)"}}),
          {"ktm export example people --set candidates.initial=400 --set warmup=none",
           "ktm extract thesis.h5 again && ktm export again/scenario.yaml people --replicate 3"},
          export_people};
}

}  // namespace ktm::cli
