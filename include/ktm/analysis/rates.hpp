#pragma once

#include <array>
#include <string>
#include <vector>

#include "ktm/core/people.hpp"
#include "ktm/model/model.hpp"
#include "ktm/policy/policy.hpp"

namespace ktm {

// A donor's blood type with the subtypes apart: `a` is every A but A2, and `ab` every AB but A2B.
enum class DonorType : std::uint8_t { o, a, b, ab, a2, a2b };
inline constexpr std::size_t donor_type_count = 6;

// The index of the BloodType that a DonorType's index belongs to.
constexpr std::size_t main_type(std::size_t donor_type) {
  constexpr std::array<std::size_t, donor_type_count> types{0, 1, 2, 3, 1, 3};
  return types[donor_type];
}

// For each donor type, the candidate types that may receive its kidneys.
using BloodPairs = std::array<BloodTypes, donor_type_count>;

// The times between two candidates of one blood type.
struct Arrivals {
  enum class Kind : std::uint8_t { poisson, deterministic, hyperexponential };
  Kind kind = Kind::poisson;
  double scv = 1;  // of a hyperexponential time: its squared coefficient of variation
};

}  // namespace ktm

namespace ktm::analysis {

using ByBloodType = std::array<double, blood_type_count>;

// A value for each race, and within it for each blood type.
using ByRaceAndType = std::vector<ByBloodType>;

// All that the queueing models know of a population. Rates are per year.
struct Rates {
  std::vector<std::string> races;
  ByRaceAndType candidates;
  ByRaceAndType kidneys;
  ByRaceAndType death_rate;  // on the list
  Arrivals arrivals;
  double a2_share = 0;   // of type A kidneys
  double a2b_share = 0;  // of type AB kidneys
  Shares population;     // by race; if empty, the candidates' shares stand in
  // The chance that a kidney suits a candidate, by the candidate's race and then the donor's. If
  // empty, every kidney suits everybody.
  std::vector<std::vector<double>> suitability;
};

}  // namespace ktm::analysis
