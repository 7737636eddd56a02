#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "ktm/core/people.hpp"
#include "ktm/expr/source.hpp"

namespace ktm {

// One value for each combination of sex and race. They may differ by one kind of area too, and
// these values are then those of all areas together.
template <typename T>
class Stratified {
 public:
  struct ByArea {
    std::size_t column = 0;          // an index into Labels::place_columns
    std::vector<Stratified> tables;  // by the column's label; without values where none are given
    Location where;
  };

  Stratified() = default;

  // Fills itself from value_of(sex, race).
  template <typename Function>
  Stratified(const Labels& labels, Function value_of) : race_count_(labels.races.size()) {
    for (std::size_t sex = 0; sex < labels.sexes.size(); ++sex) {
      for (std::size_t race = 0; race < race_count_; ++race) values_.push_back(value_of(sex, race));
    }
  }

  const T& operator()(std::size_t sex, std::size_t race) const {
    return values_[sex * race_count_ + race];
  }
  const std::vector<T>& values() const { return values_; }

  const ByArea* by_area() const { return by_area_.get(); }  // null if the same everywhere
  void set_by_area(ByArea tables) { by_area_ = std::make_shared<const ByArea>(std::move(tables)); }

 private:
  std::shared_ptr<const ByArea> by_area_;
  std::size_t race_count_ = 0;
  std::vector<T> values_;
};

// Probabilities that sum to 1, by the index of a label.
using Shares = std::vector<double>;

// Ages are uniform within a band.
struct AgeBand {
  double from = 0;
  double to = 0;
  double share = 0;
};

// A hazard that holds from one age, or time since transplant, until the next step's. The first
// step also covers everything before it, and the last everything after.
struct HazardStep {
  double from_years = 0;
  double rate_per_year = 0;
  // A hazard by age may also change with the time that someone has spent in a state. Its steps
  // then come in order of this, and those with the same value make up one hazard by age.
  double from_years_in_state = 0;
};
using HazardSteps = std::vector<HazardStep>;

// One variable of a regression. A level is a label, true or false, or where a band begins; a
// single empty level makes the coefficient a slope. A level that is not listed counts 0.
struct Factor {
  struct Level {
    std::string label;
    double coefficient = 0;
    Location where;
  };
  expr::Source variable;
  std::vector<Level> levels;
};

// A sum of factors: 0 without any. A plain expression is one factor with a slope of 1.
using LinearPredictor = std::vector<Factor>;

// A number drawn for each person, from `uniform`, `normal` and the traits before it.
struct Trait {
  std::string name;
  LinearPredictor value;
};

// What a variable means. A column that stands for the variable is checked against it.
struct StatedQuantity {
  // A clock is a number of years that grows with time, such as the years on dialysis.
  enum class Kind : std::uint8_t { number, yes_or_no, count, percent, clock };
  struct Range {
    double least = -std::numeric_limits<double>::infinity();
    double most = std::numeric_limits<double>::infinity();
  };

  std::string variable;  // in full, as donor.creatinine
  Kind kind = Kind::number;
  std::string unit;
  Range range;                             // of every value
  Range typical;                           // of a column's median
  std::string since;                       // the column of the dates on which a clock began
  std::optional<expr::Source> implied_by;  // its value for a file that lacks its column
};

// A region whose donors, where they come from a file, count as being at one place.
struct CountedFrom {
  std::string name;
  Place south_west;
  Place north_east;
  Place place;
};

// A transplant centre, or where donors are recovered.
struct Site {
  std::string name;
  Place place;
  Shares share_by_race;  // of each race's candidates, or donors; empty if nobody is drawn there
  double spread_nm = 0;  // how far north or east of it a donor lies: a standard deviation
  double share = 0;      // of everybody, unless the shares are given by race
  // By Labels::place_columns: a number, or the index of an area's label. NaN where unknown.
  std::vector<double> values;
};

struct Haplotype {
  struct Further {
    std::array<Antigen, further_locus_count> antigens{};
    double share = 0;  // of this haplotype
  };

  std::array<Antigen, locus_count> antigens{};
  double share = 0;
  std::vector<Further> further;  // the C and the DQ that go with it, if they are known
};

struct AntigenShare {
  Antigen antigen = 0;
  double share = 0;
};

// Outside the linked haplotypes: for each B the shares of C, and for each DR those of DQ.
using FurtherFrequencies = std::array<std::vector<std::vector<AntigenShare>>, further_locus_count>;

// Who arrives, as a chain of draws: sex, then race, then the rest given both.
struct Demography {
  Shares sex;
  Stratified<Shares> race;
  Stratified<std::vector<AgeBand>> age;
  Stratified<Shares> blood_type;
  Stratified<std::array<Shares, locus_count>> hla;  // gene frequencies
  // Empty, or the linked haplotypes. `hla` includes them, and what is left of it is unlinked.
  Stratified<std::vector<Haplotype>> haplotypes;
  Stratified<FurtherFrequencies> further_hla;  // may be empty
  Stratified<Shares> sex_by_area;              // empty, unless `sex` is the mean over areas
};

// The times between candidates. Each blood type has a renewal process of its own.
struct Interarrival {
  enum class Kind : std::uint8_t { poisson, deterministic, hyperexponential };

  // A hyperexponential time has two phases, each of which holds half of the mean. This is the
  // chance of the shorter one.
  double short_phase_chance() const { return (1 + std::sqrt((scv - 1) / (scv + 1))) / 2; }

  Kind kind = Kind::poisson;
  double scv = 1;  // of a hyperexponential time: its squared coefficient of variation
};

// The share of everybody who has each sex and race.
Stratified<double> stratum_shares(const Labels& labels, const Demography& demography);

struct CandidateStream {
  double per_year = 0;
  double trend = 0;  // what the yearly rate gains in a year
  std::int32_t initial = 0;
  Demography demography;
  Stratified<double> sensitized;
  LinearPredictor log_bsa_mean;
  double log_bsa_sd = 0;
  Interarrival arrivals;
  std::vector<Trait> traits;  // the first of Labels::candidate_traits
  LinearPredictor initial_years_waiting;
};

struct DonorStream {
  double per_year = 0;
  int kidneys = 2;
  Demography demography;
  double a2_share = 0;        // of type A donors
  double a2b_share = 0;       // of type AB donors
  std::vector<Trait> traits;  // the first of Labels::donor_traits
  std::vector<Site> sites;
  std::vector<CountedFrom> counted_from;
  LinearPredictor one_kidney;  // the chance that a donor gives only one; 0 if empty
};

struct GraftModel {
  Stratified<HazardSteps> death_rate;  // by age
  LinearPredictor prognostic_index;
  HazardSteps baseline;  // by time since transplant, at baseline_index
  double baseline_index = 0;
  double relist = 0;
  LinearPredictor death_log_hazard_ratio;  // of the pair, at transplant
  std::string not_relisted_to;             // a state; if empty, they leave the model
};

inline constexpr std::size_t most_transplant_traits = 8;

// What is drawn for each transplant, and what it costs.
struct TransplantModel {
  std::vector<Trait> traits;
  LinearPredictor cost;  // if not empty, in place of UnitCosts::transplant
};

// A way to leave the list, or a further state, other than death or a deceased donor's kidney.
struct Removal {
  std::string cause;
  Stratified<HazardSteps> rate;  // by age
  LinearPredictor log_hazard_ratio;
  std::string to;  // "waitlist" or a further state; if empty, they leave the model
};

// Where people live who are neither on the list nor have a deceased donor's kidney.
struct State {
  std::string name;
  Stratified<HazardSteps> death_rate;
  LinearPredictor log_hazard_ratio;  // of death, worked out on entering
  std::vector<Removal> exits;
  bool is_transplant = false;  // leaving it adds one to Candidate::prior_transplants
  Location where;
};

struct Inactivity {
  double at_listing = 0;  // the share who start inactive
  double start_rate = 0;  // per year
  double end_rate = 0;
  double death_hazard_ratio = 1;  // while inactive

  // Each of these that is not empty takes the place of its number, for a candidate as at listing.
  LinearPredictor own_at_listing;
  LinearPredictor own_start_rate;
  LinearPredictor own_end_rate;
};

// A further dimension of the results: bands of something that a candidate or a donor has.
struct Banding {
  std::string name;
  expr::Source of;
  std::vector<double> from;  // empty for a category, such as an area, or a condition
};

// The chance that a donor suits a candidate, by the candidate's race and then the donor's. If it
// is empty, every donor suits everybody.
using Suitability = std::vector<std::vector<double>>;

// The two ways in which both of a donor's kidneys go to one candidate.
struct DualTransplants {
  bool are_possible() const { return !log_odds.empty() || !willing.empty(); }

  LinearPredictor log_odds;  // that whoever accepts one kidney takes the other too
  // The chance that a candidate has opted in to a policy's separate offers of both kidneys.
  LinearPredictor willing;
  std::optional<int> unused_after;  // refusals of those offers
};

struct OfferModel {
  double accept = 1;
  double crossmatch_sensitized = 0;  // the chance of a positive crossmatch
  double crossmatch_unsensitized = 0;
  std::optional<int> forced_at;  // the offer of a kidney that always succeeds
  Suitability suitability;
  LinearPredictor accept_log_odds;          // if not empty, in place of `accept`
  LinearPredictor centre_refusal_log_odds;  // if empty, no centre refuses
  std::optional<int> unused_after;          // refusals of one kidney
  // The chance that a donor is ruled out for a candidate whose unacceptable antigens are unknown.
  LinearPredictor virtual_crossmatch;
  bool one_pass = false;  // whoever refuses one kidney has refused the donor
  // A centre's decision at its first candidate. If it is empty, every centre is willing.
  LinearPredictor centre_accept_log_odds;
  DualTransplants dual;
  bool has_last_resort = false;  // a kidney that all refuse goes to the likeliest of them
};

// The rest of the country, with which zero-mismatch kidneys are shared.
struct Nation {
  double donors_per_year = 0;     // the local donors included
  std::vector<double> list_size;  // by race
  double share_accept = 0;        // the share of national offers that end in a transplant
};

class Equivalences;

// A model's immunology, beyond the frequencies of its antigens.
struct HlaModel {
  bool gives_antibodies() const { return draws_antibodies || antibodies_after_failure > 0; }

  std::shared_ptr<const Equivalences> equivalences;  // by which names in files are read
  bool draws_antibodies = false;                     // that meet each candidate's CPRA
  // The chance that a mismatched antigen of a failed graft becomes unacceptable.
  double antibodies_after_failure = 0;
  bool has_typings_from_files = false;  // which may be at loci that the model does not draw
};

struct InitialMix;

struct Model {
  Labels labels;
  CandidateStream candidates;
  DonorStream donors;
  Stratified<HazardSteps> waitlist_death_rate;  // by age
  GraftModel graft;
  OfferModel offers;
  std::optional<Nation> sharing;
  Shares population;  // the general population by race, or empty
  std::vector<expr::Definition> definitions;
  std::vector<Site> centres;                  // empty in a model without geography
  LinearPredictor waitlist_log_hazard_ratio;  // of death
  std::vector<Removal> removals;
  std::optional<Inactivity> inactivity;
  std::vector<Banding> dimensions;
  std::vector<double> age_groups;  // where each begins; decades if empty
  bool has_histories = false;      // replayed candidates carry dated status changes
  std::vector<State> states;
  std::string recorded_removals_to;  // as Removal::to, for the removals in those histories
  TransplantModel transplant;
  std::vector<StatedQuantity> quantities;
  // Definitions whose values a replayed file gives. Traits are drawn so as to agree with them.
  std::vector<std::string> given_definitions;
  HlaModel hla;
  std::shared_ptr<const InitialMix> initial_mix;  // if the first list is unlike new listings
};

}  // namespace ktm
