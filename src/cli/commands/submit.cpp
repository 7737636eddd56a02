#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "cli/commands/scenario_options.hpp"
#include "cli/format/console.hpp"
#include "io/results/finished_study.hpp"
#include "io/text/numbers.hpp"
#include "runs/output.hpp"
#include "runs/shards.hpp"
#include "runs/study_identity.hpp"
#include "runs/submission.hpp"

namespace ktm::cli {
namespace {

namespace fs = std::filesystem;
using Words = std::vector<std::string>;

void check_sbatch_flags(const Words& flags) {
  for (const std::string& flag : flags) {
    if (flag.starts_with("--array") || flag.starts_with("-a") || flag.starts_with("--wrap")) {
      throw UserError(fmt::format(
          "{} cannot be passed to sbatch, because ktm makes the array; leave it out, and use "
          "--shards and --max-running",
          in_quotes(flag)));
    }
  }
}

runs::Manifest plan_from(const Arguments& arguments, const Study& study,
                         const FrozenInputs& inputs) {
  require_shardable(study.scenario());
  io::ResultHeader header =
      io::make_header(study.scenario(), study.layout(), study.labels(), inputs);
  const std::size_t shards =
      io::read_count(arguments["--shards"], 1, runs::most_shards, {}, "--shards");
  if (shards > header.units()) {
    throw UserError(fmt::format(
        "--shards is {}, but the study has only {} replicates over all its points; give fewer",
        shards, header.units()));
  }
  return {std::move(header), Shard{0, shards}, arguments.has("--force")};
}

// Whether the result is there already. Throws UserError when another file has its name.
bool is_finished(const fs::path& output, const runs::Manifest& plan) {
  if (!io::is_taken(output)) return false;
  try {
    if (!runs::mismatch(io::read_identity(output), plan.header, runs::Length::same)) return true;
  } catch (const UserError&) {
    if (plan.overwrites) return false;
  }
  if (!plan.overwrites) runs::refuse_if_taken(output);
  return false;
}

// Whether this goes on from an earlier submission, whose names and leave to overwrite it then
// takes.
bool continues(runs::Manifest& plan, const fs::path& output, bool has_live_jobs) {
  const runs::Submission submission(output, plan);
  const Location where{submission.folder().string()};
  if (plan.overwrites) {
    if (!has_live_jobs) return false;
    throw UserError(where, "jobs of this submission are still queued; scancel them before --force");
  }
  const auto earlier = submission.earlier_plan();
  const auto why = earlier ? runs::mismatch(*earlier, plan) : "a study whose plan is lost";
  if (earlier && !why) {
    plan = *earlier;
    return true;
  }
  if (!has_live_jobs && !submission.holds_work()) return false;
  throw UserError(where, fmt::format("this holds work from {}; submit the scenario in its folder "
                                     "inputs/ with the same --shards, give -o another name, or "
                                     "start again with --force",
                                     why.value_or("")));
}

// What is left to do, given the shards on disk and the jobs in the queue.
struct Remainder {
  std::vector<std::size_t> shards;
  std::size_t finished = 0;
  std::size_t queued = 0;
  std::set<std::string> live_arrays;
  std::vector<runs::slurm::Job> live_merges;
};

Remainder find_remainder(const runs::Submission& submission, std::size_t shards, bool continued,
                         const std::vector<runs::slurm::LiveTask>& live) {
  Remainder left;
  std::set<std::size_t> queued;
  const std::vector<runs::slurm::Job> jobs = submission.earlier_jobs();
  for (const runs::slurm::LiveTask& task : live) {
    if (task.index) {
      queued.insert(*task.index);
      left.live_arrays.insert(task.job);
    } else {
      left.live_merges.push_back(*std::ranges::find(jobs, task.job, &runs::slurm::Job::id));
    }
  }
  left.queued = queued.size();
  for (std::size_t index = 0; index < shards; ++index) {
    if (queued.contains(index)) continue;
    if (continued && submission.has_shard(index)) {
      ++left.finished;
    } else {
      left.shards.push_back(index);
    }
  }
  return left;
}

class SbatchCommands {
 public:
  SbatchCommands(const Arguments& arguments, fs::path folder, std::string name)
      : flags_(arguments.all("--")), folder_(std::move(folder)), name_(std::move(name)) {
    check_sbatch_flags(flags_);
    if (const auto most = arguments.find("--max-running"))
      throttle_ =
          fmt::format("%{}", io::read_count(*most, 1, runs::most_shards, {}, "--max-running"));
  }

  Words array(const std::vector<std::size_t>& shards) const {
    return command(name_, "shard-%a.log", {"--array=" + runs::format_ranges(shards) + throttle_},
                   "run.sh");
  }

  // After any ending: a merge that lacks shards names them, where afterok would wait for ever.
  Words merge(const std::set<std::string>& arrays) const {
    Words own;
    if (!arrays.empty()) own = {fmt::format("--dependency=afterany:{}", fmt::join(arrays, ":"))};
    return command(name_ + "-merge", "merge.log", own, "merge.sh");
  }

 private:
  // Later flags win, so the user may rename a job or its log, but not unhook it.
  Words command(const std::string& name, const char* log, const Words& own,
                const char* script) const {
    Words words{"sbatch", "--parsable", "--job-name=" + name,
                "--output=" + runs::slurm::log_pattern((folder_ / "logs").string(), log)};
    for (const Words& part : {flags_, own}) words.insert(words.end(), part.begin(), part.end());
    words.push_back("--chdir=" + folder_.string());
    words.push_back((folder_ / script).string());
    return words;
  }

  Words flags_;
  fs::path folder_;
  std::string name_;
  std::string throttle_;
};

void print_dry_run(const runs::Submission& submission, const SbatchCommands& sbatch,
                   Remainder left) {
  print(fmt::format("==> run.sh <==\n{}\n==> merge.sh <==\n{}\n==> commands <==\n",
                    submission.run_script(), submission.merge_script()));
  if (!left.shards.empty()) {
    print(runs::slurm::command_line(sbatch.array(left.shards)) + "\n");
    left.live_arrays.insert("ARRAY_JOB_ID");
  }
  print(runs::slurm::command_line(sbatch.merge(left.live_arrays)) + "\n");
}

void send(const runs::Submission& submission, const SbatchCommands& sbatch, Remainder left) {
  submission.check_frozen_inputs();
  submission.write_scripts();
  if (!left.shards.empty()) {
    for (const std::size_t index : left.shards) submission.remove_shard(index);  // if damaged
    const runs::slurm::Job array = runs::slurm::submit(sbatch.array(left.shards));
    submission.record(array);
    left.live_arrays.insert(array.id);
    print(fmt::format("Job {} runs shards {}.\n", array.id, runs::format_ranges(left.shards)));
  }
  // An earlier merge would not wait for the new shards.
  for (const runs::slurm::Job& stale : left.live_merges) runs::slurm::cancel(stale);
  const runs::slurm::Job merge = runs::slurm::submit(sbatch.merge(left.live_arrays));
  submission.record(merge);
  print(fmt::format("Job {} merges them. Logs go to {}.\n", merge.id,
                    (submission.folder() / "logs").string()));
}

void submit(const Arguments& arguments) {
  LoadedScenario loaded = load_from(arguments);
  const Study study(std::move(loaded.scenario));
  const std::string& name = study.scenario().name;
  runs::Manifest plan = plan_from(arguments, study, loaded.inputs);
  const fs::path output = arguments.find("--output").value_or("results/" + name + ".h5");
  runs::check_output(output, loaded.files);
  const runs::Submission place(output, plan);
  const SbatchCommands sbatch(arguments, place.folder(), name);

  const bool dry = arguments.has("--dry-run");
  if (!dry) runs::slurm::require_sbatch();
  const auto lock = dry ? nullptr : runs::WorkFolder::claim(place.folder() / "plan");
  // The queue is read before the files, so a task that ends meanwhile is seen in one of them.
  const std::vector<runs::slurm::LiveTask> live = runs::slurm::live_tasks(place.earlier_jobs());
  const bool continued = continues(plan, output, !live.empty());
  if (!arguments.has("--force") && is_finished(output, plan))
    return print(fmt::format("{} is finished; there is nothing to submit.\n", output.string()));

  const runs::Submission submission(output, plan);
  const Remainder left =
      find_remainder(submission, plan.shard.value_or(Shard{}).count, continued, live);
  if (continued) {
    log(fmt::format("Shards: {} finished, {} queued or running, {} missing.", left.finished,
                    left.queued, left.shards.size()));
  } else {
    study.try_policies();  // a mistake is cheaper here than after a night in the queue
  }
  if (dry) return print_dry_run(submission, sbatch, left);
  if (left.shards.empty() && !left.live_merges.empty())
    return print("The merge is queued too; there is nothing to submit.\n");
  if (!continued) submission.start_afresh();
  send(submission, sbatch, left);
}

}  // namespace

Command submit_command() {
  using Kind = Option::Kind;
  return {"submit",
          "Run a study on Slurm, as a job array and a merge; again, to run what is missing",
          with_scenario_options(
              {{"--shards", Kind::required_value, "N", "Tasks of the array"},
               {"-o,--output", Kind::value, "FILE", "The result file (default: results/NAME.h5)"},
               {"--max-running", Kind::value, "N", "The most tasks to run at once"},
               {"--dry-run", Kind::flag, "", "Print the scripts and commands, and change nothing"},
               {"--force", Kind::flag, "", "Discard earlier shards, and overwrite the result"},
               {"--", Kind::passed_on, "", "What follows -- is passed to sbatch"}}),
          {"ktm submit thesis-sensitivity --shards 20 -- --time=30 --cpus-per-task=4",
           "ktm submit my-study.yaml --shards 500 --max-running 50 -o study.h5 --dry-run"},
          submit};
}

}  // namespace ktm::cli
