#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "ktm/analysis/queueing.hpp"

// What the tests of the queueing models share.
namespace ktm::analysis {

// Relative alone: doctest's own tolerance is absolute for small values.
inline doctest::Approx near(double value, double tolerance = 1e-9) {
  return doctest::Approx(value).epsilon(tolerance).scale(1e-300);
}

// Equal to a printed figure, whose last digit is worth `unit`.
inline doctest::Approx rounds_to(double printed, double unit) {
  constexpr double absolute = 1e12;
  return doctest::Approx(printed).scale(absolute).epsilon(unit / 2 / absolute);
}

inline double value(const Report& report, const std::string& quantity,
                    const std::string& by = "all", const std::string& group = "all") {
  const std::optional<double> found = report.find(quantity, by, group);
  REQUIRE_MESSAGE(found, quantity, " ", by, " ", group);
  return found.value_or(0);
}

inline bool has_note(const Report& report, const std::string& part) {
  return std::ranges::any_of(
      report.notes, [&](const std::string& note) { return note.find(part) != std::string::npos; });
}

inline Rates one_race(const ByBloodType& candidates, const ByBloodType& kidneys,
                      double death_rate = 0) {
  Rates rates;
  rates.races = {"everybody"};
  rates.candidates = {candidates};
  rates.kidneys = {kidneys};
  rates.death_rate = {{death_rate, death_rate, death_rate, death_rate}};
  return rates;
}

// Every type's own kidneys, and these pairs.
inline BloodRule identical_and(const std::vector<std::pair<DonorType, BloodType>>& more) {
  BloodRule pairs;
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) pairs[donor].set(main_type(donor));
  for (const auto& [donor, candidate] : more) {
    pairs[static_cast<std::size_t>(donor)].set(static_cast<std::size_t>(candidate));
  }
  return pairs;
}

inline BloodRule o_to_b_and_a_to_ab() {
  return identical_and({{DonorType::o, BloodType::b}, {DonorType::a, BloodType::ab}});
}

}  // namespace ktm::analysis
