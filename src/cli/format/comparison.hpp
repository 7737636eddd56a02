#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ktm/io/result_file.hpp"

namespace ktm::cli {

// A warning if there are intervals, but from too few replicates to be trusted.
std::vector<std::string> notes_on_replicates(std::size_t replicates);

// That warning, and any about comparing the entries with the baseline, by default the first.
std::vector<std::string> notes_on(const Results& results,
                                  const std::optional<std::string>& baseline);

// One line on what was run, what the figures below it mean, and those notes.
std::string format_heading(const ResultFile& file, const std::optional<std::string>& baseline);

// Marks estimates that rest on only some of the replicates, and explains the mark once.
class EstimateFormatter {
 public:
  explicit EstimateFormatter(std::size_t replicates) : replicates_(replicates) {}

  std::string operator()(const Estimate& estimate, bool is_difference);
  std::string operator()(const SummaryRow& row, bool is_difference);
  std::string footnote() const;

 private:
  std::string mark(const Estimate& estimate);

  std::size_t replicates_;
  bool marked_ = false;
  bool marked_few_ = false;
};

// What the measures of inequity among these rows mean, and which groups they leave out.
std::string inequity_footnote(const Results& results, std::span<const SummaryRow> rows);

// The headline figures of each policy, how they differ from the first policy's, and for whom.
std::string format_comparison(const ResultFile& file, std::size_t width);

}  // namespace ktm::cli
