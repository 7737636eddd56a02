#pragma once

#include <optional>
#include <vector>

#include "core/random.hpp"
#include "hla/antibody_sampler.hpp"
#include "hla/hla_sampler.hpp"
#include "hla/matching_donors.hpp"
#include "model/gaps.hpp"
#include "model/site_sampler.hpp"
#include "model/traits.hpp"
#include "model/variables.hpp"

namespace ktm {

// Draws the candidates and donors of a model. A person's traits depend on the id alone.
class Population {
 public:
  explicit Population(const Model& model);

  // Given a blood type, which must occur in the model, it draws from the people of that type.
  Candidate candidate(const Random& random, PersonId id, double month, std::vector<double>& scratch,
                      std::optional<BloodType> blood_type = std::nullopt) const;
  // One who is on the list at month 0, and was listed `initial_years_waiting` before.
  Candidate initial_candidate(const Random& random, PersonId id,
                              std::vector<double>& scratch) const;
  Donor donor(const Random& random, PersonId id, double month) const;

  // Draws what a file does not say of somebody, given what it says.
  void complete(const Random& random, Candidate& candidate, const Gaps& gaps,
                std::vector<double>& scratch) const;
  void complete(const Random& random, Donor& donor, const Gaps& gaps) const;

  // A failed graft may leave antibodies to its mismatched antigens, and so a higher CPRA.
  void sensitize(const Random& random, Candidate& candidate, const Tissue& graft) const;

  // One of the candidate's matching donors, without an id.
  Donor matching_donor(Draws& draws, const Candidate& candidate, double month) const;
  const MatchingDonors& matching_donors() const { return matching_donors_; }

 private:
  // The draws that candidates and donors have in common.
  class Sampler {
   public:
    Sampler(const Labels& labels, const Demography& demography);

    // Sets the person's sex, race, blood type and HLA, and returns an age.
    template <typename Person>
    double draw(Draws& draws, Draws& further_draws, Person& person) const;
    double draw_age(Draws& draws, std::size_t sex, std::size_t race) const;

    // Draws the sex and the race given the blood type and each other, and then the HLA.
    template <typename Person>
    void fill(Draws& draws, Draws& further_draws, Person& person, const Gaps& gaps,
              const HlaSampler::Fits& fit) const;
    const HlaSampler& hla(std::size_t sex, std::size_t race) const {
      return strata_(sex, race).hla;
    }

   private:
    struct Stratum {
      Categorical race;
      Categorical blood_type;
      HlaSampler hla;
      Categorical age_band;
      std::vector<AgeBand> age_bands;
      std::uint8_t sex_index;
      std::uint8_t race_index;
      double share;  // of everybody
      Shares blood_type_shares;
    };
    Categorical sex_;
    Stratified<Stratum> strata_;
  };

  void draw_traits(Draws& draws, Donor& donor) const;
  void draw_details(const Random& random, Candidate& candidate, const Gaps& gaps,
                    std::vector<double>& scratch) const;
  void draw_details(const Random& random, Donor& donor, bool with_place) const;

  Sampler candidates_;
  Sampler donors_;
  MatchingDonors matching_donors_;
  Stratified<double> sensitized_;
  Predictor log_bsa_mean_;
  double log_bsa_sd_;
  ByBloodType a2_share_;
  TraitSampler candidate_traits_;
  TraitSampler donor_traits_;
  SiteSampler centres_;
  SiteSampler donor_sites_;
  std::optional<Predictor> initial_wait_;
  Location initial_wait_where_;
  std::optional<std::size_t> cpra_trait_;
  std::optional<AntibodySampler> antibodies_;  // if the model gives anybody some
  bool draws_antibodies_;
};

}  // namespace ktm
