#include "results/grouping.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

namespace ktm {

std::string Group::label() const { return by == "all" ? by : by + "=" + level; }

Grouping::Grouping(const Labels& labels, double youngest_age)
    : first_decade_(decade_of(youngest_age * months_per_year)) {
  const auto add = [this](Dimension dimension, const char* name,
                          const std::vector<std::string>& levels) {
    first_[dimension] = groups_.size();
    for (const std::string& level : levels) groups_.push_back({name, level});
  };
  std::vector<std::string> decades;
  for (int decade = first_decade_; decade <= open_decade; ++decade) {
    const int from = 10 * decade;
    decades.push_back(decade == open_decade ? fmt::format("{}+", from)
                                            : fmt::format("{}-{}", from, from + 9));
  }
  add(all, "all", {"all"});
  add(blood_type, "blood_type", blood_type_labels());
  add(sex, "sex", labels.sexes);
  add(race, "race", labels.races);
  add(age, "age", decades);
  add(sensitized, "sensitized", {"false", "true"});
}

std::size_t Grouping::dimension_of(std::size_t group) const {
  return static_cast<std::size_t>(std::ranges::upper_bound(first_, group) - first_.begin()) - 1;
}

std::array<std::uint8_t, Grouping::donor_dimensions> Grouping::of(const Donor& donor) const {
  return {index(all, 0), index(blood_type, static_cast<std::size_t>(donor.blood_type)),
          index(sex, donor.sex), index(race, donor.race)};
}

double Grouping::leaves_age_group(const Candidate& candidate, std::size_t group) const {
  const int decade = first_decade_ + static_cast<int>(group - first_[age]);
  if (decade == open_decade) return std::numeric_limits<double>::infinity();
  return candidate.born_month + (decade + 1) * months_per_decade;
}

}  // namespace ktm
