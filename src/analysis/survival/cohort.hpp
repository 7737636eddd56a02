#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ktm/core/error.hpp"

// People followed until an event, or until they were last seen without it.
namespace ktm::analysis {

inline constexpr double undefined = std::numeric_limits<double>::quiet_NaN();

// Of the normal distribution, for 95% intervals.
inline constexpr double z_95 = 1.959963984540054;

struct FollowUp {
  double time = 0;
  bool event = false;
};

struct Covariate {
  enum class Kind : std::uint8_t { slope, factor, bands };

  struct Level {
    std::string label;
    double from = undefined;  // where a band begins, or the number that a factor's label is
    bool is_missing = false;  // of the rows that lack a value
  };

  std::string name;
  Kind kind = Kind::slope;
  std::vector<double> values;  // by row: the number, or the index of the level
  std::vector<Level> levels;
  std::size_t reference = 0;
};

// One coefficient of a regression: a slope, or a level against its reference.
struct Term {
  std::string name;
  std::size_t covariate = 0;
  std::optional<std::size_t> level;
};

struct Cohort {
  std::vector<FollowUp> follow_up;
  std::vector<Covariate> covariates;
  Location where;

  std::size_t size() const { return follow_up.size(); }
  std::size_t events() const;
  std::vector<Term> terms() const;

  double value(const Term& term, std::size_t row) const {
    const double given = covariates[term.covariate].values[row];
    if (!term.level) return given;
    return given == static_cast<double>(*term.level) ? 1 : 0;
  }

  // Each row's sum of the terms times their coefficients.
  std::vector<double> index(std::span<const double> coefficients) const;

  // Takes the last rows off, and returns them.
  Cohort split_off(std::size_t count);
};

// The rows, from the longest follow-up down. Equal times keep their order.
std::vector<std::uint32_t> latest_first(std::span<const FollowUp> follow_up);

// Harrell's C: of the pairs in which it is known who had the event first, the share in which that
// person had the higher index. Equal indices count half. NaN without such a pair.
double concordance(std::span<const FollowUp> follow_up, std::span<const double> index);

// The upper tail of the chi-squared distribution.
double chi_squared_p(double statistic, std::size_t degrees);

}  // namespace ktm::analysis
