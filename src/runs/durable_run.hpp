#pragma once

#include <optional>
#include <string>

#include "runs/journal.hpp"
#include "runs/work_folder.hpp"

namespace ktm::runs {

// What to do about a result, finished or not, that is there already.
enum class Earlier : std::uint8_t { refuse, overwrite, resume };

// Runs a study or a shard into a folder's output file, by way of a journal, so that whatever stops
// it, the finished units are kept.
class DurableRun {
 public:
  // Throws UserError when what is there already stands in the way.
  DurableRun(const WorkFolder& folder, Manifest manifest, Earlier earlier);

  // Units that need not be run.
  std::size_t units_kept() const;

  void finish(const Study& study, const RunOptions& options);

  // Set when the journal holds replicates past those asked for, and so was not removed.
  std::optional<std::string> note_on_surplus() const;

 private:
  void examine_finished_file();
  void complete(const Study& study, const RunOptions& options);
  void write(const std::filesystem::path& path, const Outcome& outcome) const;
  void tidy();
  std::string with_mend(const std::string& failure);

  const WorkFolder* folder_;
  Journal journal_;
  bool is_finished_ = false;
  std::size_t finished_replicates_ = 0;  // of the result file that is being extended
};

}  // namespace ktm::runs
