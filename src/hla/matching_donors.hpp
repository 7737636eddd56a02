#pragma once

#include <vector>

#include "core/random.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// The donors who have a candidate's blood type and no antigen that the candidate lacks.
class MatchingDonors {
 public:
  explicit MatchingDonors(const Model& model);

  // Their share of all donors.
  double share(const Candidate& candidate) const;

  // Sets the sex, race, blood type and HLA of one of them. The share must be above 0.
  void draw(const Candidate& candidate, Draws& draws, Donor& donor) const;

 private:
  struct Stratum {
    std::uint8_t sex = 0;
    std::uint8_t race = 0;
    Shares blood_type;  // of all donors
    std::array<Shares, locus_count> hla;
  };

  static double share_in(const Stratum& stratum, const Candidate& candidate);

  std::vector<Stratum> strata_;
};

}  // namespace ktm
