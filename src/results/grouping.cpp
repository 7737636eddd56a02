#include "results/grouping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

namespace ktm {
namespace {

// Whole bounds are written as ages are: 18-34 holds all that is 18 or more and less than 35.
std::vector<std::string> band_labels(const std::vector<double>& from) {
  const bool whole = std::ranges::all_of(
      from, [](double bound) { return bound >= 0 && bound == std::floor(bound); });
  std::vector<std::string> labels;
  for (std::size_t i = 0; i + 1 < from.size(); ++i) {
    const double last = from[i + 1] - 1;
    if (!whole) {
      labels.push_back(fmt::format("{} to {}", from[i], from[i + 1]));
    } else {
      labels.push_back(last == from[i] ? fmt::format("{}", last)
                                       : fmt::format("{}-{}", from[i], last));
    }
  }
  labels.push_back(fmt::format("{}+", from.back()));
  return labels;
}

}  // namespace

std::string Group::label() const { return by == "all" ? by : by + "=" + level; }

const std::vector<std::string>& Grouping::usual_dimensions() {
  static const std::vector<std::string> names{"all",  "blood_type", "sex",
                                              "race", "age",        "sensitized"};
  return names;
}

std::vector<int> Grouping::decades(double youngest_age) {
  // Older people are too few for a group of their own (Zenios 1996, table 7.2, also ends here).
  constexpr int open_from = 80;
  std::vector<int> ages;
  for (int from = 0; from <= open_from; from += 10) {
    if (from == open_from || youngest_age < from + 10) ages.push_back(from);
  }
  return ages;
}

Grouping::Grouping(const Labels& labels, std::vector<int> ages,
                   const std::vector<FurtherDimension>& further)
    : ages_(std::move(ages)), oldest_bound_(ages_.back()), level_by_age_(ages_.back() + 1) {
  for (std::size_t level = 1; level < ages_.size(); ++level) {
    std::fill(level_by_age_.begin() + ages_[level], level_by_age_.end(),
              static_cast<std::uint8_t>(level));
  }
  constexpr Members both{.candidates = true, .donors = true};
  const std::vector<std::string>& names = usual_dimensions();
  add(names[all], {"all"}, both);
  add(names[blood_type], blood_type_labels(), both);
  add(names[sex], labels.sexes, both);
  add(names[race], labels.races, both);
  add(names[age], band_labels({ages_.begin(), ages_.end()}), {.candidates = true});
  add(names[sensitized], {"false", "true"}, {.candidates = true});
  for (const auto& [name, from, members, levels] : further)
    add(name, from.empty() ? levels : band_labels(from), members);
}

void Grouping::add(const std::string& name, const std::vector<std::string>& levels,
                   Members members) {
  first_.push_back(groups_.size());
  for (const std::string& level : levels) groups_.push_back({name, level});
  members_.resize(groups_.size(), members);
}

Grouping::Membership Grouping::of(const Donor& donor) const {
  return {index(all, 0),
          index(blood_type, static_cast<std::size_t>(donor.blood_type)),
          index(sex, donor.sex),
          index(race, donor.race),
          no_group(),
          no_group()};
}

double Grouping::leaves_age_group(const Candidate& candidate, std::size_t group) const {
  const std::size_t next = group - first_[age] + 1;
  if (next == ages_.size()) return std::numeric_limits<double>::infinity();
  return candidate.born_month + ages_[next] * months_per_year;
}

}  // namespace ktm
