#pragma once

#include <optional>
#include <string>
#include <vector>

// Slurm's commands. Their complaints go straight to standard error.
namespace ktm::runs::slurm {

struct Job {
  std::string id;
  std::string cluster;  // when sbatch was given --clusters

  // As `sbatch --parsable` prints it: "123" or "123;cluster".
  static std::optional<Job> parse(std::string_view text);
  std::string text() const { return cluster.empty() ? id : id + ";" + cluster; }
};

// A job, or one task of an array, that is waiting or running.
struct LiveTask {
  std::string job;
  std::optional<std::size_t> index;
};

// One word of a shell script, whatever it holds.
std::string shell_word(std::string_view text);
std::string command_line(const std::vector<std::string>& words);

// The value of --output for a log in this folder. `name` may hold patterns such as %a.
std::string log_pattern(const std::string& folder, const std::string& name);

void require_sbatch();

// Takes the whole command. Throws UserError if Slurm refuses it.
Job submit(const std::vector<std::string>& command);

std::vector<LiveTask> live_tasks(const std::vector<Job>& jobs);
void cancel(const Job& job);

}  // namespace ktm::runs::slurm
