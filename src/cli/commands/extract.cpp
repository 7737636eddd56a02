#include <fmt/format.h>

#include "cli/commands/command.hpp"
#include "cli/format/console.hpp"
#include "io/files/sources.hpp"
#include "io/files/staged_file.hpp"
#include "ktm/io/result_file.hpp"

namespace ktm::cli {
namespace {

void extract(const Arguments& arguments) {
  const FrozenInputs inputs = read_frozen_inputs(arguments["FILE"]);
  const std::filesystem::path folder = arguments["FOLDER"];
  std::error_code ignored;
  if (folder.empty() || (io::is_taken(folder) && !std::filesystem::is_empty(folder, ignored))) {
    throw UserError({folder.string()}, "the inputs need a new or empty folder; name one");
  }
  io::write_named_files(folder, inputs);
  if (!inputs.model_notes.empty())
    io::write_new_file(folder / "tables" / "README.md", inputs.model_notes);
  io::write_new_file(folder / "scenario.yaml", inputs.scenario);
  print(fmt::format("{}\n", (folder / "scenario.yaml").string()));
}

}  // namespace

Command extract_command() {
  return {"extract",
          "Write out the inputs that a result file holds, to run them again",
          {{"FILE", Option::Kind::required_value, "", "A result file"},
           {"FOLDER", Option::Kind::required_value, "", "A new or empty folder"}},
          {"ktm extract thesis.h5 again && ktm run again/scenario.yaml"},
          extract};
}

}  // namespace ktm::cli
