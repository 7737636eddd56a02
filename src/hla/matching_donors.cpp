#include "hla/matching_donors.hpp"

namespace ktm {
namespace {

// The chance that one of a donor's antigens is among the candidate's two.
double carried(const Shares& frequency, const std::array<Antigen, 2>& own) {
  return frequency[own[0]] + (own[1] != own[0] ? frequency[own[1]] : 0);
}

}  // namespace

MatchingDonors::MatchingDonors(const Model& model) {
  const Demography& donors = model.donors.demography;
  const Stratified<double> shares = stratum_shares(model.labels, donors);
  for (std::size_t sex = 0; sex < model.labels.sexes.size(); ++sex) {
    for (std::size_t race = 0; race < model.labels.races.size(); ++race) {
      strata_.push_back({static_cast<std::uint8_t>(sex), static_cast<std::uint8_t>(race),
                         donors.blood_type(sex, race), donors.hla(sex, race)});
      for (double& share : strata_.back().blood_type) share *= shares(sex, race);
    }
  }
}

double MatchingDonors::share_in(const Stratum& stratum, const Candidate& candidate) {
  double result = stratum.blood_type[static_cast<std::size_t>(candidate.blood_type)];
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const double each = carried(stratum.hla[locus], candidate.hla[locus]);
    result *= each * each;
  }
  return result;
}

double MatchingDonors::share(const Candidate& candidate) const {
  double sum = 0;
  for (const Stratum& stratum : strata_) sum += share_in(stratum, candidate);
  return sum;
}

void MatchingDonors::draw(const Candidate& candidate, Draws& draws, Donor& donor) const {
  const double target = draws.uniform() * share(candidate);
  const Stratum* stratum = strata_.data();
  for (double sum = share_in(*stratum, candidate); sum < target;
       sum += share_in(*stratum, candidate))
    ++stratum;
  donor.sex = stratum->sex;
  donor.race = stratum->race;
  donor.blood_type = candidate.blood_type;
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const auto& own = candidate.hla[locus];
    const double first = stratum->hla[locus][own[0]] / carried(stratum->hla[locus], own);
    for (Antigen& antigen : donor.hla[locus]) antigen = own[draws.chance(first) ? 0 : 1];
  }
}

}  // namespace ktm
