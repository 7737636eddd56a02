#pragma once

#include <memory>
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
    Sampler(const Labels& labels, const Demography& demography, const std::vector<Site>& places);

    // Sets the person's place, sex, race, blood type and HLA, and returns an age.
    template <typename Person>
    double draw(Draws& draws, Draws& further_draws, Draws& place_draws, Person& person) const;
    double draw_age(Draws& draws, std::size_t sex, std::size_t race) const {
      return mixes_.front().strata(sex, race).age(draws);
    }

    // Draws the sex and the race given the blood type and each other, and then the HLA and the
    // place.
    template <typename Person>
    void fill(Draws& draws, Draws& further_draws, Draws& place_draws, Person& person,
              const Gaps& gaps, const HlaSampler::Fits& fit) const;
    const HlaSampler& hla(std::size_t sex, std::size_t race) const { return hla_(sex, race); }
    bool differs_by_area() const { return mixes_.size() > 1; }
    const SiteSampler& places() const { return places_; }

   private:
    struct Stratum {
      double age(Draws& draws) const;

      Categorical race;
      Categorical blood_type;
      Categorical age_band;
      std::vector<AgeBand> age_bands;
      std::uint8_t sex_index;
      std::uint8_t race_index;
      double share;  // of everybody
      Shares blood_type_shares;
    };

    // Who arrives in the places that share all their tables.
    struct Mix {
      Categorical sex;
      Stratified<Stratum> strata;
    };

    static Mix mix_at(const Labels& labels, const Demography& demography, const Site& place);
    const Mix& mix_of(std::size_t place) const {
      return mixes_[place < mix_of_place_.size() ? mix_of_place_[place] : 0];
    }

    std::vector<Mix> mixes_;  // the first is of all areas together
    std::vector<std::size_t> mix_of_place_;
    Stratified<HlaSampler> hla_;
    SiteSampler places_;
    bool draws_place_first_;
  };

  double chance_of_sensitized(const Candidate& candidate) const;
  void draw_traits(Draws& draws, Donor& donor) const;
  void draw_details(const Random& random, Candidate& candidate, const Gaps& gaps,
                    std::vector<double>& scratch) const;

  Sampler candidates_;
  Sampler donors_;
  MatchingDonors matching_donors_;
  Stratified<double> sensitized_;
  Predictor log_bsa_mean_;
  double log_bsa_sd_;
  ByBloodType a2_share_;
  TraitSampler candidate_traits_;
  TraitSampler donor_traits_;
  std::optional<Predictor> initial_wait_;
  Location initial_wait_where_;
  std::optional<std::size_t> cpra_trait_;
  std::optional<AntibodySampler> antibodies_;  // if the model gives anybody some
  bool draws_antibodies_;
  std::shared_ptr<const Population> initial_;  // if the first list has a mix of its own
  bool has_ages_at_start_ = false;
};

}  // namespace ktm
