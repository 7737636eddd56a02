#include "runs/submission.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "io/files/sources.hpp"
#include "runs/journal.hpp"
#include "runs/shards.hpp"
#include "runs/study_identity.hpp"
#include "runs/work_folder.hpp"

namespace ktm::runs {
namespace {

namespace fs = std::filesystem;
using slurm::shell_word;

std::string program() { return shell_word(fs::read_symlink("/proc/self/exe").string()); }

}  // namespace

Submission::Submission(const fs::path& output, Manifest plan)
    : output_(fs::absolute(output)),
      folder_(output_.string() + ".shards"),
      plan_(std::move(plan)),
      shards_(plan_.shard.value_or(Shard{}).count) {}

fs::path Submission::scenario_file() const {
  return folder_ / "inputs" / (plan_.header.scenario + ".yaml");
}

fs::path Submission::shard_file(std::size_t index) const {
  return folder_ / fmt::format("{}{}", index, shard_extension);
}

std::optional<Manifest> Submission::earlier_plan() const {
  const fs::path path = folder_ / "plan";
  if (!io::is_file(path)) return std::nullopt;
  try {
    return UnitFileReader(path).manifest();
  } catch (const Damage&) {
    return std::nullopt;
  }
}

std::vector<slurm::Job> Submission::earlier_jobs() const {
  std::vector<slurm::Job> jobs;
  std::ifstream stream(folder_ / "jobs");
  for (std::string line; std::getline(stream, line);) {
    if (const auto job = slurm::Job::parse(line)) jobs.push_back(*job);
  }
  return jobs;
}

bool Submission::holds_work() const {
  return !entries_with(folder_, shard_extension).empty() ||
         std::ranges::any_of(entries_with(folder_, ".unfinished"), Journal::is_in);
}

bool Submission::has_shard(std::size_t index) const {
  const fs::path path = shard_file(index);
  if (!io::is_file(path)) return false;
  try {
    const auto why = mismatch(verify_shard(path, [] {}), {plan_.header, Shard{index, shards_}});
    if (!why) return true;
    throw UserError({path.string()},
                    fmt::format("this shard is from {}; move it away, and submit again", *why));
  } catch (const Damage&) {
    return false;
  }
}

std::string Submission::script(std::string_view body) const {
  return fmt::format(
      "#!/bin/sh\n"
      "#SBATCH --nodes=1\n"
      "#SBATCH --ntasks=1\n"
      "#SBATCH --open-mode=append\n"
      "set -eu\n"
      "cd {}\n"
      "{}\n",
      shell_word(folder_.string()), body);
}

// With exec, Slurm's signals reach ktm itself.
std::string Submission::run_script() const {
  return script(
      fmt::format("shard=$SLURM_ARRAY_TASK_ID\n"
                  "threads=${{SLURM_CPUS_PER_TASK:-${{SLURM_CPUS_ON_NODE:-1}}}}\n"
                  "echo \"Shard $shard on $(uname -n), with $threads threads\"\n"
                  "exec {} run {} \\\n"
                  "  --shard \"$shard/{}\" --threads \"$threads\" --resume -o \"$shard{}\"",
                  program(), shell_word(scenario_file().lexically_relative(folder_).string()),
                  shards_, shard_extension));
}

std::string Submission::merge_script() const {
  return script(fmt::format("exec {} merge . -o {}{}", program(), shell_word(output_.string()),
                            plan_.overwrites ? " --force" : ""));
}

void Submission::start_afresh() const {
  // The plan goes first and comes last, so a folder that has one is whole.
  for (const char* name : {"plan", "jobs", "inputs", "logs"}) fs::remove_all(folder_ / name);
  for (const fs::path& shard : entries_with(folder_, shard_extension)) fs::remove(shard);
  for (const fs::path& work : entries_with(folder_, ".unfinished")) {
    if (work.stem().extension() == shard_extension) fs::remove_all(work);
  }
  freeze_inputs();
  io::StagedFile staged(folder_ / "plan");
  static_cast<void>(UnitFileWriter(staged.path(), plan_));
  staged.publish(folder_ / "plan", true);
}

void Submission::freeze_inputs() const {
  const FrozenInputs& inputs = plan_.header.inputs;
  const fs::path folder = scenario_file().parent_path();
  io::write_named_files(folder, inputs);
  // The scenario spells out the model. An empty one carries its name and notes into the result.
  io::Yaml scenario = io::parse_yaml(inputs.scenario, "the frozen scenario");
  if (inputs.model != "none") {
    const fs::path model = fs::path("model") / inputs.model;
    io::write_new_file(folder / model / "model.yaml", "format: 1\n");
    io::write_new_file(folder / model / "README.md", inputs.model_notes);
    scenario.set("model", io::Yaml::scalar((model / "model.yaml").string()));
  }
  io::write_new_file(scenario_file(), io::emit_yaml(scenario, &io::Yaml::frozen_path));
}

void Submission::check_frozen_inputs() const {
  io::ResultHeader frozen = plan_.header;
  frozen.inputs = load_scenario(scenario_file().string()).inputs;
  if (const auto why = mismatch(frozen, plan_.header, Length::same)) {
    throw UserError({scenario_file().string()},
                    fmt::format("the frozen inputs have been changed to {}; undo that, or start "
                                "again with --force",
                                *why));
  }
}

void Submission::write_scripts() const {
  fs::create_directories(folder_ / "logs");
  io::replace_file(folder_ / "run.sh", run_script());
  io::replace_file(folder_ / "merge.sh", merge_script());
}

void Submission::remove_shard(std::size_t index) const { fs::remove(shard_file(index)); }

void Submission::record(const slurm::Job& job) const {
  std::string text;
  for (const slurm::Job& earlier : earlier_jobs()) text += earlier.text() + "\n";
  io::replace_file(folder_ / "jobs", text + job.text() + "\n");
}

}  // namespace ktm::runs
