#pragma once

#include <filesystem>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "runs/unit_codec.hpp"

namespace ktm::runs {

inline constexpr std::size_t most_shards = 100'000;
inline constexpr std::string_view shard_extension = ".shard";

// Called after each unit of a long job. It may throw to stop it.
using Heartbeat = std::function<void()>;

void write_shard(const std::filesystem::path& path, const Manifest& manifest,
                 const std::function<io::StoredUnit(Unit)>& unit_at);

// Reads all of a shard, and throws Damage unless it is whole. Of another release's, it gives
// only the program's version.
Manifest verify_shard(const std::filesystem::path& path, const Heartbeat& heartbeat);

// All the shards of one study.
class ShardSet {
 public:
  // Throws a UserError that names each shard that is missing, repeated, damaged or foreign.
  ShardSet(std::span<const std::filesystem::path> paths, const Heartbeat& heartbeat);

  // Writes the result file, with one unit in memory at a time.
  void merge(const std::filesystem::path& path, const Heartbeat& heartbeat) const;

 private:
  io::ResultHeader header_;
  std::vector<std::filesystem::path> paths_;  // by index
};

// Rising numbers as Slurm writes them: "0-3,7".
std::string format_ranges(std::span<const std::size_t> numbers);

}  // namespace ktm::runs
