#pragma once

#include <string>

#include "ktm/io/result_file.hpp"

namespace ktm::cli {

// One line on what was run, and what the figures below it mean.
std::string format_heading(const ResultFile& file);

// Marks estimates that rest on only some of the replicates, and explains the mark once.
class EstimateFormatter {
 public:
  explicit EstimateFormatter(std::size_t replicates) : replicates_(replicates) {}

  std::string operator()(const Estimate& estimate, bool is_difference);
  std::string footnote() const;

 private:
  std::size_t replicates_;
  bool marked_ = false;
};

// The headline figures of each policy, how they differ from the first policy's, and for whom.
std::string format_comparison(const ResultFile& file, std::size_t width);

}  // namespace ktm::cli
