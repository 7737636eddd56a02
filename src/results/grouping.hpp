#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "ktm/core/people.hpp"
#include "ktm/results/results.hpp"

namespace ktm {

// Which events a group can have. A pair exists only from its transplant on.
struct Members {
  bool candidates = false;
  bool donors = false;
};

// A dimension that a model adds to the usual ones. Its levels are bands of a number, or else
// labels.
struct FurtherDimension {
  std::string name;
  std::vector<double> from;
  Members members;
  std::vector<std::string> labels;
};

// Sorts people into the groups by which results are reported.
class Grouping {
 public:
  enum Dimension : std::uint8_t { all, blood_type, sex, race, age, sensitized, dimension_count };

  // With no_group(), the indexes fit the bits that GroupedValues has for them.
  using Index = std::uint16_t;
  static constexpr std::size_t index_bits = 10;
  static constexpr std::size_t most_groups = (std::size_t{1} << index_bits) - 1;
  static constexpr std::size_t most_further_dimensions = dimension_count;
  static constexpr std::size_t most_bands = 24;

  // Someone's group in each dimension, as an index into groups(), or no_group().
  using Membership = std::array<Index, dimension_count>;

  struct Groups {
    Membership usual{};
    Membership further{};
  };

  static const std::vector<std::string>& usual_dimensions();

  // From the decade of the youngest candidate to an open one.
  static std::vector<int> decades(double youngest_age);

  // `ages` has the whole years at which the age groups begin.
  Grouping(const Labels& labels, std::vector<int> ages,
           const std::vector<FurtherDimension>& further = {});

  const std::vector<Group>& groups() const { return groups_; }
  Members members_of(std::size_t group) const { return members_[group]; }

  // One past the last group, so that a tally can add to it without a test.
  Index no_group() const { return static_cast<Index>(groups_.size()); }

  Membership of(const Candidate& candidate, double month) const {
    return {index(all, 0),
            index(blood_type, static_cast<std::size_t>(candidate.blood_type)),
            index(sex, candidate.sex),
            index(race, candidate.race),
            index(age, age_level(month - candidate.born_month)),
            index(sensitized, candidate.sensitized ? 1 : 0)};
  }

  // A donor has no place among the candidates' age groups, and is not sensitised or otherwise.
  Membership of(const Donor& donor) const;

  bool has_further() const { return first_.size() > dimension_count; }
  Index further_group(std::size_t dimension, std::size_t band) const {
    return index(dimension_count + dimension, band);
  }

  // When the candidate outgrows an age group: infinity for the last one.
  double leaves_age_group(const Candidate& candidate, std::size_t group) const;

 private:
  // Someone who arrives at exactly 50 must not be 49.999 by rounding.
  std::size_t age_level(double age_months) const {
    constexpr double rounding = 1e-8;
    const double years = age_months * (1 / months_per_year) + rounding;
    return level_by_age_[static_cast<std::size_t>(std::clamp(years, 0.0, oldest_bound_))];
  }

  Index index(std::size_t dimension, std::size_t level) const {
    return static_cast<Index>(first_[dimension] + level);
  }

  void add(const std::string& name, const std::vector<std::string>& levels, Members members);

  std::vector<Group> groups_;
  std::vector<Members> members_;    // by group
  std::vector<std::size_t> first_;  // by dimension
  std::vector<int> ages_;
  double oldest_bound_;
  std::vector<std::uint8_t> level_by_age_;  // by whole years, up to oldest_bound_
};

}  // namespace ktm
