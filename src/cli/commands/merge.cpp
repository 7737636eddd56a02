#include <fmt/format.h>

#include "cli/commands/command.hpp"
#include "cli/format/comparison.hpp"
#include "cli/format/console.hpp"
#include "runs/interrupts.hpp"
#include "runs/output.hpp"
#include "runs/shards.hpp"

namespace ktm::cli {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> shard_paths(const std::vector<std::string>& names) {
  std::vector<fs::path> paths;
  for (const fs::path name : names) {
    std::error_code ignored;
    if (fs::is_directory(name, ignored)) {
      std::ranges::move(runs::entries_with(name, runs::shard_extension), std::back_inserter(paths));
    } else {
      paths.push_back(name);
    }
  }
  return paths;
}

void merge(const Arguments& arguments) {
  const std::vector<fs::path> paths = shard_paths(arguments.all("FILE"));
  const fs::path output = arguments["--output"];
  runs::check_output(output, paths);
  if (!arguments.has("--force")) runs::refuse_if_taken(output);

  runs::defer_interrupts();
  const auto folder = runs::WorkFolder::claim(output);
  const runs::ShardSet shards(paths, runs::throw_if_interrupted);
  runs::publish(*folder, arguments.has("--force"),
                [&](const fs::path& path) { shards.merge(path, runs::throw_if_interrupted); });
  print(format_comparison(open_results(output), output_width()));
  if (!arguments.has("--quiet"))
    log(fmt::format("\nWrote {}. The shards are no longer needed.", output.string()));
}

}  // namespace

Command merge_command() {
  using Kind = Option::Kind;
  return {"merge",
          "Join the shards of a study into its result file",
          {{"FILE", Kind::required_values, "", "The shards, or a folder of *.shard files"},
           {"-o,--output", Kind::required_value, "FILE", "The result file"},
           {"--force", Kind::flag, "", "Overwrite the file named by -o"},
           {"-q,--quiet", Kind::flag, "", "Print no log, only results and errors"}},
          {"ktm merge parts/*.shard -o study.h5"},
          merge};
}

}  // namespace ktm::cli
