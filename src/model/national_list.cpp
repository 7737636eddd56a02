#include "model/national_list.hpp"

#include <cmath>

namespace ktm {
namespace {

// The chance that one person drawn from the stratum is a zero-mismatch of the donor's blood type.
double match_probability(const Demography& demography, std::size_t sex, std::size_t race,
                         const Donor& donor) {
  double result = demography.blood_type(sex, race)[static_cast<std::size_t>(donor.blood_type)];
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const Shares& frequency = demography.hla(sex, race)[locus];
    const auto [first, second] = donor.hla[locus];
    result *= first == second ? frequency[first] * (2 - frequency[first])
                              : 2 * frequency[first] * frequency[second];
  }
  return result;
}

}  // namespace

double national_match_probability(const Model& model, const Nation& nation, const Donor& donor) {
  const Demography& demography = model.candidates.demography;
  double log_no_match = 0;
  for (std::size_t race = 0; race < nation.list_size.size(); ++race) {
    if (nation.list_size[race] == 0) continue;
    double matching = 0;
    double everyone = 0;
    for (std::size_t sex = 0; sex < demography.sex.size(); ++sex) {
      // A race that never arrives locally has no mix of sexes of its own.
      constexpr double least_weight = 1e-30;
      const double weight = demography.sex[sex] * (demography.race(sex, race)[race] + least_weight);
      matching += weight * match_probability(demography, sex, race, donor);
      everyone += weight;
    }
    log_no_match += nation.list_size[race] * std::log1p(-std::fmin(matching / everyone, 1));
  }
  return -std::expm1(log_no_match);
}

}  // namespace ktm
