#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <string>

#include "ktm/io/load.hpp"
#include "ktm/results/results.hpp"
#include "ktm/results/run.hpp"

namespace ktm {

inline constexpr int result_format_version = 1;

// Writes a study's HDF5 file as its replicates come in. HDF5 is not thread-safe: use result files
// from one thread at a time.
class ResultWriter {
 public:
  // Replaces whatever is at `path`. Until finish, the file is incomplete, and readers refuse it.
  ResultWriter(const std::filesystem::path& path, const Scenario& scenario, const Layout& layout,
               const FrozenInputs& inputs);
  ResultWriter(const ResultWriter&) = delete;
  ResultWriter(ResultWriter&&) = delete;
  ResultWriter& operator=(const ResultWriter&) = delete;
  ResultWriter& operator=(ResultWriter&&) = delete;
  ~ResultWriter();

  // By point, then index.
  void add(const Replicate& replicate);
  void finish();

 private:
  class File;
  std::filesystem::path path_;
  std::unique_ptr<File> file_;
};

struct ResultFile {
  std::map<std::string, std::string> attributes;  // of the root, such as "seed"
  Results results;                                // keeps the file open
  SweepDesign sweep;
};

// Both throw UserError for a file that is missing, foreign, damaged or of a newer format.
ResultFile open_results(const std::filesystem::path& path);
FrozenInputs read_frozen_inputs(const std::filesystem::path& path);

}  // namespace ktm
