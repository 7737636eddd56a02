#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "ktm/core/people.hpp"
#include "ktm/results/results.hpp"

namespace ktm {

// Sorts people into the groups by which results are reported.
class Grouping {
 public:
  enum Dimension : std::uint8_t { all, blood_type, sex, race, age, sensitized, dimension_count };

  // Someone's group in each dimension, as an index into groups().
  using Membership = std::array<std::uint8_t, dimension_count>;

  // Age groups are decades, from that of the youngest candidate to an open one.
  Grouping(const Labels& labels, double youngest_age);

  const std::vector<Group>& groups() const { return groups_; }
  std::size_t dimension_of(std::size_t group) const;
  Membership of(const Candidate& candidate, double month) const {
    const int decade = std::max(decade_of(month - candidate.born_month), first_decade_);
    return {index(all, 0),
            index(blood_type, static_cast<std::size_t>(candidate.blood_type)),
            index(sex, candidate.sex),
            index(race, candidate.race),
            index(age, decade - first_decade_),
            index(sensitized, candidate.sensitized ? 1 : 0)};
  }

  // A donor has no place among the candidates' age groups, and is not sensitised or otherwise.
  static constexpr std::size_t donor_dimensions = age;
  std::array<std::uint8_t, donor_dimensions> of(const Donor& donor) const;

  // When the candidate outgrows an age group: infinity for the last one.
  double leaves_age_group(const Candidate& candidate, std::size_t group) const;

 private:
  // Older people are too few for a group of their own (Zenios 1996, table 7.2, also ends here).
  static constexpr int open_decade = 8;
  static constexpr double months_per_decade = 10 * months_per_year;

  // Someone who arrives at exactly 50 must not be 49.999 by rounding.
  static int decade_of(double age_months) {
    constexpr double rounding = 1e-9;
    return std::min(static_cast<int>(age_months * (1 / months_per_decade) + rounding), open_decade);
  }

  std::uint8_t index(Dimension dimension, std::size_t level) const {
    return static_cast<std::uint8_t>(first_[dimension] + level);
  }

  std::vector<Group> groups_;
  std::array<std::size_t, dimension_count> first_{};
  int first_decade_;
};

}  // namespace ktm
