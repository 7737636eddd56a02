#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "runs/slurm.hpp"
#include "runs/unit_codec.hpp"

namespace ktm::runs {

// A study on a cluster: the folder FILE.shards, with its frozen inputs, scripts, jobs and shards.
class Submission {
 public:
  // The plan's shard gives their number.
  Submission(const std::filesystem::path& output, Manifest plan);

  const std::filesystem::path& folder() const { return folder_; }
  std::filesystem::path scenario_file() const;

  // The plan of an earlier submission.
  std::optional<Manifest> earlier_plan() const;
  std::vector<slurm::Job> earlier_jobs() const;
  bool holds_work() const;

  // Whether it is there and whole. Throws UserError if it is of another study.
  bool has_shard(std::size_t index) const;

  std::string run_script() const;
  std::string merge_script() const;

  // The rest change the folder. This one removes whatever work it holds.
  void start_afresh() const;
  void check_frozen_inputs() const;
  void write_scripts() const;
  void remove_shard(std::size_t index) const;
  void record(const slurm::Job& job) const;

 private:
  std::filesystem::path shard_file(std::size_t index) const;
  std::string script(std::string_view body) const;
  void freeze_inputs() const;

  std::filesystem::path output_;
  std::filesystem::path folder_;
  Manifest plan_;
  std::size_t shards_;
};

}  // namespace ktm::runs
