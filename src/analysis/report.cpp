#include "ktm/analysis/report.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

namespace ktm::analysis {
namespace {

std::string joined(const std::vector<Group>& groups, std::string Group::*part) {
  if (groups.empty()) return "all";
  std::string text = groups.front().*part;
  for (std::size_t i = 1; i < groups.size(); ++i) text += ":" + groups[i].*part;
  return text;
}

}  // namespace

std::string Row::by() const { return joined(groups, &Group::by); }

std::string Row::group() const { return joined(groups, &Group::level); }

void Report::add(std::string quantity, std::vector<Group> groups, double value) {
  Row row{std::move(quantity), std::move(groups), value};
  if (!std::isfinite(value)) {
    throw std::logic_error(row.quantity + " of group " + row.group() + " is not a finite number");
  }
  rows.push_back(std::move(row));
}

void Report::note(std::string text) {
  if (std::ranges::find(notes, text) == notes.end()) notes.push_back(std::move(text));
}

std::optional<double> Report::find(std::string_view quantity, std::string_view by,
                                   std::string_view group) const {
  for (const Row& row : rows) {
    if (row.quantity == quantity && row.by() == by && row.group() == group) return row.value;
  }
  return std::nullopt;
}

}  // namespace ktm::analysis
