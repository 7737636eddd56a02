#include "runs/slurm.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <set>
#include <sstream>

#include "core/text.hpp"
#include "ktm/core/error.hpp"

namespace ktm::runs::slurm {
namespace {

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

// The standard output of a command, or nothing if it fails.
std::optional<std::string> output_of(const std::vector<std::string>& command) {
  FILE* const pipe = popen((command_line(command) + " </dev/null").c_str(), "r");
  if (pipe == nullptr) return std::nullopt;
  std::string output;
  std::array<char, 4096> block{};
  while (const std::size_t count = std::fread(block.data(), 1, block.size(), pipe))
    output.append(block.data(), count);
  return pclose(pipe) == 0 ? std::optional(output) : std::nullopt;
}

std::vector<std::string> on_cluster(std::vector<std::string> command, const std::string& cluster) {
  if (!cluster.empty()) command.push_back("--clusters=" + cluster);
  return command;
}

// A task that is COMPLETING has had its signal, and will not finish its work.
bool has_ended(std::string_view state) {
  constexpr std::array ended{"BOOT_FAIL", "CANCELLED",     "COMPLETED", "COMPLETING",
                             "DEADLINE",  "FAILED",        "NODE_FAIL", "PREEMPTED",
                             "REVOKED",   "OUT_OF_MEMORY", "TIMEOUT"};
  return std::ranges::find(ended, state) != ended.end();
}

// squeue fails when asked for a job that it has forgotten, so this asks for all of the user's.
std::string queue_of(const std::string& cluster) {
  const auto queue =
      output_of(on_cluster({"squeue", "--noheader", "--array", "--all", "--states=all",
                            fmt::format("--user={}", getuid()), "--format=%F %K %T"},
                           cluster));
  if (queue) return *queue;
  throw std::runtime_error(
      "squeue failed, so it is not known which shards are still queued; try again when it works");
}

}  // namespace

std::optional<Job> Job::parse(std::string_view text) {
  const std::size_t mark = std::min(text.find(';'), text.size());
  if (!is_digits(text.substr(0, mark))) return std::nullopt;
  return Job{std::string(text.substr(0, mark)),
             std::string(text.substr(std::min(mark + 1, text.size())))};
}

std::string shell_word(std::string_view text) {
  constexpr std::string_view plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_./:=,%@+";
  if (!text.empty() && text.find_first_not_of(plain) == std::string_view::npos)
    return std::string(text);
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + "'";
}

std::string command_line(const std::vector<std::string>& words) {
  std::vector<std::string> quoted(words.size());
  std::ranges::transform(words, quoted.begin(), shell_word);
  return fmt::format("{}", fmt::join(quoted, " "));
}

// Slurm expands % in the whole path, and a job whose log it cannot open never starts. One backslash
// anywhere turns the expansion off and becomes the escape, so the tasks then share a log.
std::string log_pattern(const std::string& folder, const std::string& name) {
  const char escape = folder.find('\\') == std::string::npos ? '%' : '\\';
  std::string pattern;
  for (const char c : folder) pattern.append(c == escape ? 2 : 1, c);
  return pattern + "/" + name;
}

void require_sbatch() {
  if (output_of({"command", "-v", "sbatch"})) return;
  throw UserError(
      "there is no sbatch on the PATH; submit from a login node of a Slurm cluster, see the "
      "scripts with --dry-run, or use 'ktm run --shard' with another scheduler");
}

Job submit(const std::vector<std::string>& command) {
  const auto output = output_of(command);
  if (!output) {
    throw UserError(
        "sbatch refused a job; mend the flags after --, or use fewer --shards if the array is past "
        "the cluster's MaxArraySize, and submit again");
  }
  // A site's wrapper may print more than the id.
  std::istringstream lines(*output);
  std::optional<Job> job;
  for (std::string line; std::getline(lines, line);) {
    if (const auto parsed = Job::parse(trimmed(line))) job = parsed;
  }
  if (job) return *job;
  throw UserError(
      fmt::format("sbatch printed {} and no job id; check squeue, and the flags after --",
                  in_quotes(trimmed(*output))));
}

std::vector<LiveTask> live_tasks(const std::vector<Job>& jobs) {
  std::set<std::string> clusters;
  for (const Job& job : jobs) clusters.insert(job.cluster);
  std::vector<LiveTask> tasks;
  for (const std::string& cluster : clusters) {
    std::istringstream lines(queue_of(cluster));
    for (std::string line; std::getline(lines, line);) {
      std::string id;
      std::string index;
      std::string state;
      std::istringstream(line) >> id >> index >> state;
      const auto is_this = [&](const Job& job) { return job.id == id && job.cluster == cluster; };
      if (std::ranges::none_of(jobs, is_this) || has_ended(state)) continue;
      tasks.push_back({id});
      if (is_digits(index)) tasks.back().index = std::stoul(index);
    }
  }
  return tasks;
}

// It may have ended meanwhile, which is as good.
void cancel(const Job& job) {
  std::vector<std::string> command = on_cluster({"scancel"}, job.cluster);
  command.push_back(job.id);
  output_of(command);
}

}  // namespace ktm::runs::slurm
