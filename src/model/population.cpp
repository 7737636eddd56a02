#include "model/population.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "hla/antigen_codes.hpp"
#include "model/areas.hpp"
#include "model/status.hpp"

#include "model/initial_mix.hpp"

namespace ktm {
namespace {

// The occurrence that keeps a person's place apart from the draws of the traits.
constexpr std::int64_t place_occurrence = 1;
constexpr double longest_initial_wait_years = 60;

bool any_antigen(std::size_t /*locus*/, Antigen /*antigen*/) { return true; }

std::uint16_t& place_of(Candidate& candidate) { return candidate.centre; }
std::uint16_t& place_of(Donor& donor) { return donor.site; }

}  // namespace

Stratified<double> stratum_shares(const Labels& labels, const Demography& demography) {
  return {labels, [&](std::size_t sex, std::size_t race) {
            return demography.sex[sex] * demography.race(sex, race)[race];
          }};
}

Population::Sampler::Mix Population::Sampler::mix_at(const Labels& labels,
                                                     const Demography& demography,
                                                     const Site& place) {
  const Shares& sexes = demography.sex_by_area.by_area() == nullptr
                            ? demography.sex
                            : at_place(demography.sex_by_area, place)(0, 0);
  const auto stratum_of = [&](std::size_t sex, std::size_t race) {
    const Shares& races = at_place(demography.race, place)(sex, race);
    const Shares& blood_types = at_place(demography.blood_type, place)(sex, race);
    const std::vector<AgeBand>& bands = at_place(demography.age, place)(sex, race);
    Shares band_shares;
    for (const AgeBand& band : bands) band_shares.push_back(band.share);
    return Stratum{Categorical(races),
                   Categorical(blood_types),
                   Categorical(band_shares),
                   bands,
                   static_cast<std::uint8_t>(sex),
                   static_cast<std::uint8_t>(race),
                   sexes[sex] * races[race],
                   blood_types};
  };
  return {Categorical(sexes), {labels, stratum_of}};
}

Population::Sampler::Sampler(const Labels& labels, const Demography& demography,
                             const std::vector<Site>& places)
    : hla_(labels,
           [&](std::size_t sex, std::size_t race) {
             return HlaSampler(hla_frequencies(demography, sex * labels.races.size() + race));
           }),
      places_(places, labels),
      draws_place_first_(draws_place_first(demography)) {
  std::map<std::array<const void*, 4>, std::size_t> known;
  const auto index_of = [&](const Site& place) {
    const auto [found, is_new] = known.try_emplace(
        {&at_place(demography.sex_by_area, place), &at_place(demography.race, place),
         &at_place(demography.blood_type, place), &at_place(demography.age, place)},
        mixes_.size());
    if (is_new) mixes_.push_back(mix_at(labels, demography, place));
    return found->second;
  };
  index_of({});
  for (const Site& place : places) mix_of_place_.push_back(index_of(place));
}

// The place comes before whatever differs by area, and otherwise after the race.
template <typename Person>
double Population::Sampler::draw(Draws& draws, Draws& further_draws, Draws& place_draws,
                                 Person& person) const {
  std::uint16_t& place = place_of(person);
  if (draws_place_first_) place = places_.index(place_draws);
  const Mix& mix = draws_place_first_ ? mix_of(place) : mixes_.front();
  person.sex = static_cast<std::uint8_t>(mix.sex(draws.uniform()));
  person.race = static_cast<std::uint8_t>(mix.strata(person.sex, 0).race(draws.uniform()));
  if (!draws_place_first_ && !places_.empty()) place = places_.index(place_draws, person.race);
  const Stratum& stratum = mix_of(place).strata(person.sex, person.race);
  person.blood_type = static_cast<BloodType>(stratum.blood_type(draws.uniform()));
  set_tissue(person, hla_(person.sex, person.race)(draws, further_draws));
  return stratum.age(draws);
}

double Population::Sampler::Stratum::age(Draws& draws) const {
  const AgeBand& band = age_bands[age_band(draws.uniform())];
  return band.from + (band.to - band.from) * draws.uniform();
}

template <typename Person>
void Population::Sampler::fill(Draws& draws, Draws& further_draws, Draws& place_draws,
                               Person& person, const Gaps& gaps,
                               const HlaSampler::Fits& fit) const {
  std::uint16_t& place = place_of(person);
  const std::vector<Stratum>& strata =
      (gaps.place && !gaps.place_has_areas ? mixes_.front() : mix_of(place)).strata.values();
  // A file may have people of a kind that the model never draws.
  constexpr double least_share = 1e-30;
  const auto weight = [&](const Stratum& stratum) {
    const bool fits = (gaps.sex || stratum.sex_index == person.sex) &&
                      (gaps.race || stratum.race_index == person.race);
    const double of_type = stratum.blood_type_shares[static_cast<std::size_t>(person.blood_type)];
    return fits ? (stratum.share + least_share * least_share) * (of_type + least_share) : 0;
  };
  double left = 0;
  for (const Stratum& stratum : strata) left += weight(stratum);
  left *= draws.uniform();
  const Stratum* chosen = strata.data();
  for (const Stratum& stratum : strata) {
    if (left > 0 && weight(stratum) > 0) chosen = &stratum;
    left -= weight(stratum);
  }
  person.sex = chosen->sex_index;
  person.race = chosen->race_index;
  set_tissue(person, hla_(person.sex, person.race)
                         .completed(draws, further_draws, tissue_of(person), gaps.hla, fit));
  if (!gaps.place || places_.empty()) return;
  place = gaps.place_has_areas ? places_.index_like(place_draws, person.race, places_[place])
                               : places_.index(place_draws, person.race);
}

Population::Population(const Model& model)
    : candidates_(model.labels, model.candidates.demography, model.centres),
      donors_(model.labels, model.donors.demography, model.donors.sites),
      matching_donors_(model),
      sensitized_(model.candidates.sensitized),
      log_bsa_mean_(model.candidates.log_bsa_mean, model, depends::listing),
      log_bsa_sd_(model.candidates.log_bsa_sd),
      a2_share_{0, model.donors.a2_share, 0, model.donors.a2b_share},
      candidate_traits_(TraitSampler::of_candidates(model)),
      donor_traits_(TraitSampler::of_donors(model)),
      cpra_trait_(cpra_index(model.labels)),
      draws_antibodies_(model.hla.draws_antibodies) {
  if (model.hla.gives_antibodies()) antibodies_.emplace(model, cpra_trait_);
  if (const LinearPredictor& wait = model.candidates.initial_years_waiting; !wait.empty()) {
    initial_wait_.emplace(wait, model, depends::listing | depends::luck);
    initial_wait_where_ = wait.front().variable.where;
  }
  if (model.initial_mix) {
    auto initial = std::make_shared<Population>(model.initial_mix->laid_over(model));
    initial->has_ages_at_start_ = model.initial_mix->has_own_ages;
    initial_ = std::move(initial);
  }
}

double Population::chance_of_sensitized(const Candidate& candidate) const {
  const Stratified<double>& chances =
      sensitized_.by_area() == nullptr
          ? sensitized_
          : at_place(sensitized_, candidates_.places()[candidate.centre]);
  return chances(candidate.sex, candidate.race);
}

Candidate Population::candidate(const Random& random, PersonId id, double month,
                                std::vector<double>& scratch,
                                std::optional<BloodType> blood_type) const {
  Candidate result{.arrived_month = month, .listed_month = month, .id = id};
  Draws draws = random.draws(Purpose::candidate_traits, id);
  Draws further_draws = random.draws(Purpose::candidate_further_hla, id);
  Draws place_draws = random.draws(Purpose::candidate_details, id, place_occurrence);
  // A rare type takes many tries, but is seldom asked for: there are four on average.
  do {
    // Where nothing differs by area, the place has no say in the type, and keeps its first draw.
    Draws first_draws = place_draws;
    const double age = candidates_.draw(
        draws, further_draws, candidates_.differs_by_area() ? place_draws : first_draws, result);
    result.born_month = month - age * months_per_year;
  } while (blood_type && result.blood_type != *blood_type);
  result.sensitized = draws.chance(chance_of_sensitized(result));
  result.body_surface_area = std::numeric_limits<double>::quiet_NaN();
  draw_details(random, result, {.sensitized = true}, scratch);
  return result;
}

void Population::complete(const Random& random, Candidate& candidate, const Gaps& gaps,
                          std::vector<double>& scratch) const {
  Draws draws = random.draws(Purpose::candidate_traits, candidate.id);
  Draws further_draws = random.draws(Purpose::candidate_further_hla, candidate.id);
  Draws place_draws = random.draws(Purpose::candidate_details, candidate.id, place_occurrence);
  candidates_.fill(draws, further_draws, place_draws, candidate, gaps,
                   [&](std::size_t locus, Antigen antigen) {
                     return !antibodies_ || !has_antibody_to(candidate, locus, antigen);
                   });
  if (gaps.sensitized) candidate.sensitized = draws.chance(chance_of_sensitized(candidate));
  draw_details(random, candidate, gaps, scratch);
}

void Population::draw_details(const Random& random, Candidate& candidate, const Gaps& gaps,
                              std::vector<double>& scratch) const {
  Inputs inputs;
  inputs.set(candidate);
  inputs[Inputs::month] = candidate.listed_month;
  if (std::isnan(candidate.body_surface_area)) {
    // Zenios 1996, equation 6.5.
    const double deviation =
        log_bsa_sd_ * random.draws(Purpose::body_surface_area, candidate.id).normal();
    candidate.body_surface_area = std::exp(log_bsa_mean_(inputs, scratch) + deviation);
  }
  if (!candidate_traits_.empty()) {
    inputs[Inputs::body_surface_area] = candidate.body_surface_area;
    const bool has_recorded_cpra =
        cpra_trait_ && candidate.details && !std::isnan(candidate.details->traits.at(*cpra_trait_));
    Draws luck = random.draws(Purpose::candidate_details, candidate.id);
    candidate.details =
        candidate_traits_.draw(luck, inputs, scratch, candidate.details.get(), !gaps.sensitized);
    candidate.sensitized = inputs[Inputs::sensitized] != 0;
    if (antibodies_ && draws_antibodies_) {
      luck = random.draws(Purpose::antibodies, candidate.id);
      antibodies_->give(luck, candidate, has_recorded_cpra || !gaps.sensitized);
    }
  }
}

// The drawn age and traits are those at listing, so the person has since grown older. Registries
// publish the ages of a list as they are on one day, and an initial mix takes them so.
Candidate Population::initial_candidate(const Random& random, PersonId id,
                                        std::vector<double>& scratch) const {
  if (initial_) return initial_->initial_candidate(random, id, scratch);
  Candidate result = candidate(random, id, 0, scratch);
  if (!initial_wait_) return result;
  Draws luck = random.draws(Purpose::initial_wait, id);
  Inputs inputs;
  inputs.set(result);
  inputs[Inputs::month] = 0;
  inputs[Inputs::uniform] = luck.uniform();
  inputs[Inputs::normal] = luck.normal();
  const double years = (*initial_wait_)(inputs, scratch);
  if (years < 0 || years > longest_initial_wait_years) {
    throw UserError(initial_wait_where_,
                    fmt::format("'candidates.initial_years_waiting' is {:.6g} for some candidates; "
                                "keep it from 0 to {} with max() and min()",
                                years, longest_initial_wait_years));
  }
  if (!has_ages_at_start_) result.born_month -= years * months_per_year;
  for (double* month : {&result.arrived_month, &result.listed_month})
    *month = std::max(*month - years * months_per_year, result.born_month);
  return result;
}

void Population::sensitize(const Random& random, Candidate& candidate, const Tissue& graft) const {
  if (!antibodies_) return;
  Draws draws = random.draws(Purpose::sensitization, candidate.id, candidate.prior_transplants);
  antibodies_->sensitize(draws, candidate, graft);
}

void Population::draw_traits(Draws& draws, Donor& donor) const {
  if (donor_traits_.empty()) return;
  Inputs inputs;
  inputs.set(donor);
  std::vector<double> scratch;
  donor.details = donor_traits_.draw(draws, inputs, scratch, donor.details.get());
}

Donor Population::donor(const Random& random, PersonId id, double month) const {
  Donor result{.arrived_month = month, .id = id};
  Draws draws = random.draws(Purpose::donor_traits, id);
  Draws further_draws = random.draws(Purpose::donor_further_hla, id);
  Draws place_draws = random.draws(Purpose::donor_details, id, place_occurrence);
  result.age = donors_.draw(draws, further_draws, place_draws, result);
  result.a2 = draws.chance(a2_share_[static_cast<std::size_t>(result.blood_type)]);
  if (!donors_.places().empty())
    result.place = donors_.places().place_near(place_draws, result.site);
  Draws luck = random.draws(Purpose::donor_details, id);
  draw_traits(luck, result);
  return result;
}

void Population::complete(const Random& random, Donor& donor, const Gaps& gaps) const {
  Draws draws = random.draws(Purpose::donor_traits, donor.id);
  Draws further_draws = random.draws(Purpose::donor_further_hla, donor.id);
  Draws place_draws = random.draws(Purpose::donor_details, donor.id, place_occurrence);
  donors_.fill(draws, further_draws, place_draws, donor, gaps, any_antigen);
  if (gaps.place && !donors_.places().empty())
    donor.place = donors_.places().place_near(place_draws, donor.site);
  Draws luck = random.draws(Purpose::donor_details, donor.id);
  draw_traits(luck, donor);
}

Donor Population::matching_donor(Draws& draws, const Candidate& candidate, double month) const {
  Donor result{.arrived_month = month};
  matching_donors_.draw(candidate, draws, result);
  result.age = donors_.draw_age(draws, result.sex, result.race);
  result.a2 = draws.chance(a2_share_[static_cast<std::size_t>(result.blood_type)]);
  draw_traits(draws, result);
  // From a copy, so that the caller's later draws are the same without C and DQ.
  Draws further_draws = draws;
  Tissue tissue = tissue_of(result);
  donors_.hla(result.sex, result.race).complete_further(further_draws, tissue, any_antigen);
  set_tissue(result, tissue);
  return result;
}

}  // namespace ktm
