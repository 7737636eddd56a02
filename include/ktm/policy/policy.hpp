#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ktm/core/people.hpp"
#include "ktm/expr/source.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// A set of candidates' blood types, by the index of BloodType.
using BloodTypes = std::bitset<blood_type_count>;

// For each DonorType, the candidate types that may receive its kidneys.
using BloodRule = std::array<BloodTypes, donor_type_count>;
BloodRule identical_blood_rule();
BloodRule compatible_blood_rule();
// Identical, A to AB, and A2 and A2B to B: the US system, as van de Klundert et al. (2022) have it.
BloodRule kas_blood_rule();
// Identical, O to B, and A to AB: the cross-transplants of Stanford et al. (2014).
BloodRule cross_transplant_blood_rule();

// The share of each DonorType's kidneys that is set aside, at random, for one candidate type. Such
// a kidney is unused if nobody of that type takes it. The rest are for all that the rule permits.
struct BloodShares {
  // A Study works out the values of the last two from its model.
  enum class Source : std::uint8_t { given, equitable_flow, cross_transplant };

  std::array<ByBloodType, donor_type_count> values{};
  Source source = Source::given;
  Location where;
};

// A race is drawn for each kidney, and its candidates alone are ranked (Kremer 2017, section 5.1).
struct Selection {
  // By race, and then by the blood type that the kidney is set aside for, or else the donor's. A
  // race with weight 0 is never drawn.
  std::vector<ByBloodType> weights;
  bool from_suitability = false;  // a Study works out the weights, by Kremer's equation 5.2
  bool redraw = true;             // if nobody of the race takes the kidney; or else it is unused
};

struct Tier {
  std::string name;
  std::optional<expr::Source> when;  // without one, everybody fits
};

struct PointsTerm {
  std::string name;
  expr::Source value;
};

// A stretch of a donor's offers. It goes down the match run, and passes over those who have
// refused already. An expression that is left out sets no limit.
struct Phase {
  std::string name = "standard";  // phases that share one are reported together
  Location where;
  std::optional<expr::Source> for_donors;
  std::optional<expr::Source> when;                 // of the pair
  std::optional<std::size_t> last_tier;             // an index into Policy::tiers
  std::optional<expr::Source> order;                // lowest first, and ties as in the match run
  bool by_points = false;                           // in place of `order`: the tiers are ignored
  std::optional<expr::Source> ends_after;           // refusals in this phase
  std::optional<expr::Source> refusals_per_centre;  // after which a centre is out for good
  bool out_of_sequence = false;
  bool both_kidneys = false;  // to one candidate, as an offer of its own
  // Each of these that is not empty takes the place of the model's.
  LinearPredictor accept_log_odds;
  LinearPredictor centre_accept_log_odds;
};

// Running counts that each transplant changes, such as each country's imports less its exports.
struct Balance {
  // What the counts are kept apart by: a category, a condition, or bands of a number.
  struct Key {
    std::string name;
    expr::Source of;
    std::vector<double> from;  // where each band begins
  };
  struct Opening {
    std::vector<std::string> labels;  // of `to`, and then of each key
    double count = 0;
    Location where;
  };

  std::string name;
  expr::Source to;                   // the category whose count gains 1
  std::optional<expr::Source> from;  // and the one whose count loses 1
  std::vector<Key> within;
  std::optional<expr::Source> when;  // without one, every transplant counts
  std::vector<Opening> opening;
  std::optional<double> expires_after_months;
  Location where;
};

struct ExpectedFrequencies;
struct FluidIndices;
struct WhatIf;

// Candidates rank by the first tier that they fit, then by the sum of the points, then by the
// longest wait, then by the lowest id.
struct Policy {
  std::string name;
  std::map<std::string, double> parameters;
  BloodRule blood_rule = identical_blood_rule();
  std::vector<Tier> tiers;  // without any, everybody is in one
  std::vector<PointsTerm> points;
  BloodShares blood_shares;
  std::optional<Selection> selection;
  bool ignores_suitability = false;
  std::vector<expr::Definition> definitions;
  std::shared_ptr<const FluidIndices> fluid;  // a Study works them out, if the policy reads them
  std::shared_ptr<const WhatIf> what_if;      // the world that it runs in, if not the scenario's
  MatchLevels matching{};                     // at which its expressions count mismatches
  std::vector<Phase> phases;                  // without any, there is one with no limits
  std::vector<Balance> balances;
  std::shared_ptr<const ExpectedFrequencies> expected_frequencies;  // of the donors' antigens
};

}  // namespace ktm
