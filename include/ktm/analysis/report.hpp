#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ktm/results/results.hpp"

namespace ktm::analysis {

struct Row {
  std::string quantity;
  std::vector<Group> groups;  // none for the whole list; two for a cell of a two-way table
  double value = 0;

  // "all", "race" or "donor:candidate".
  std::string by() const;
  // "all", "black" or "O:B".
  std::string group() const;
};

// What an analysis found. A quantity that does not exist, such as the wait in a queue that grows
// without end, has no row, and a note says why.
struct Report {
  std::vector<Row> rows;
  std::vector<std::string> notes;

  // Throws std::logic_error if the value is not finite.
  void add(std::string quantity, std::vector<Group> groups, double value);
  // A note that is already there is not repeated.
  void note(std::string text);

  std::optional<double> find(std::string_view quantity, std::string_view by = "all",
                             std::string_view group = "all") const;
};

}  // namespace ktm::analysis
