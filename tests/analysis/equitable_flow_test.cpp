#include <doctest/doctest.h>

#include <limits>
#include <random>

#include "analysis/groups.hpp"
#include "examples.hpp"

namespace ktm::analysis {
namespace {

// Tables 1 and 2 of van de Klundert et al. (2022). The total rows give the blood types, and the
// cells share each type between the races.
Rates united_states() {
  const ByBloodType candidates{0.487, 0.326, 0.149, 0.038};
  const ByBloodType kidneys{0.478, 0.372, 0.115, 0.035};
  const ByRaceAndType cells{
      {20.3, 18.1, 5.0, 1.8}, {14.6, 7.3, 5.9, 1.2}, {10.9, 5.3, 1.8, 0.4}, {2.9, 1.8, 2.2, 0.5}};
  Rates rates;
  rates.races = {"white", "black", "hispanic", "asian"};
  rates.candidates = rates.kidneys = ByRaceAndType(4);
  rates.death_rate = ByRaceAndType(4, {0.196, 0.196, 0.196, 0.196});
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    rates.kidneys[0][type] = 12862 * kidneys[type];
    for (std::size_t race = 0; race < 4; ++race) {
      rates.candidates[race][type] =
          30816 * candidates[type] * cells[race][type] / by_blood_type(cells)[type];
    }
  }
  rates.a2_share = rates.a2b_share = 0.2;
  return rates;
}

void check_types(const Report& report, const ByBloodType& days, const ByBloodType& probability) {
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    const std::string& label = blood_type_labels()[type];
    CHECK(value(report, "wait_days", "blood_type", label) == rounds_to(days[type], 1));
    CHECK(value(report, "transplant_probability", "blood_type", label) ==
          rounds_to(probability[type], 1e-3));
  }
}

double kidneys_per_candidate(BloodTypes set, const BloodRule& pairs, std::span<const double> supply,
                             const ByBloodType& candidates) {
  double kidneys = 0;
  double waiting = 0;
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    if ((pairs[donor] & set).any()) kidneys += supply[donor];
  }
  for (std::size_t type = 0; type < 4; ++type) waiting += set[type] ? candidates[type] : 0;
  return kidneys / waiting;
}

// Hall's condition, with no flows: the set of types with the fewest kidneys within reach for each
// candidate gets them all, and the rest share what is left.
ByBloodType probabilities_by_subsets(const Rates& rates, const BloodRule& pairs) {
  auto supply = kidneys_by_donor_type(rates);
  const ByBloodType candidates = rates.candidates[0];
  BloodTypes open;
  for (std::size_t type = 0; type < blood_type_count; ++type) open[type] = candidates[type] > 0;
  ByBloodType probabilities{};
  while (open.any()) {
    BloodTypes tightest;
    double lowest = std::numeric_limits<double>::infinity();
    for (unsigned bits = 1; bits < 16; ++bits) {
      const BloodTypes set(bits);
      if ((set & ~open).any()) continue;
      const double ratio = kidneys_per_candidate(set, pairs, supply, candidates);
      if (ratio >= lowest) continue;
      lowest = ratio;
      tightest = set;
    }
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      if (tightest[type]) probabilities[type] = std::min(1.0, lowest);
    }
    for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
      if ((pairs[donor] & tightest).any()) supply[donor] = 0;
    }
    open &= ~tightest;
  }
  return probabilities;
}

// The dual of the transport problem. Its corners are whole prices from 0 to 4 for the four types,
// since a kidney costs 0 or 1, so trying them all gives the fewest non-identical transplants.
double fewest_non_identical(const Rates& rates, const BloodRule& pairs, const ByBloodType& demand) {
  const auto supply = kidneys_by_donor_type(rates);
  double best = 0;
  for (int code = 0; code < 625; ++code) {
    const std::array price{code % 5, code / 5 % 5, code / 25 % 5, code / 125};
    double bound = 0;
    for (std::size_t type = 0; type < 4; ++type) bound += price[type] * demand[type];
    for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
      int rent = 0;
      for (std::size_t type = 0; type < 4; ++type) {
        if (!pairs[donor][type]) continue;
        rent = std::max(rent, price[type] - (type == main_type(donor) ? 0 : 1));
      }
      bound -= rent * supply[donor];
    }
    best = std::max(best, bound);
  }
  return best;
}

// A fifth of the rates are 0, and half the instances have whole numbers, which makes ties.
std::pair<Rates, BloodRule> random_instance(std::mt19937& random) {
  const bool whole = random() % 2 == 0;
  const auto rate = [&](unsigned most) {
    if (random() % 5 == 0) return 0.0;
    return whole ? static_cast<double>(1 + random() % most)
                 : most * std::pow(static_cast<double>(1 + random() % 1000) / 1000, 2);
  };
  const ByBloodType candidates{rate(9), rate(9), rate(9), rate(9)};
  const ByBloodType kidneys{rate(6), rate(6), rate(6), rate(6)};
  Rates rates = one_race(candidates, kidneys, 0.2);
  rates.a2_share = static_cast<double>(random() % 6) / 5;
  rates.a2b_share = static_cast<double>(random() % 6) / 5;
  BloodRule pairs = random() % 2 == 0 ? identical_and({}) : BloodRule{};
  for (BloodTypes& types : pairs) {
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      if (random() % 3 == 0) types.set(type);
    }
  }
  return {rates, pairs};
}

}  // namespace

TEST_CASE("the equitable flows of the United States have the recalculated values") {
  check_types(equitable_flow(united_states(), identical_and({})), {1099, 975, 1262, 1146},
              {0.410, 0.476, 0.322, 0.384});
  check_types(equitable_flow(united_states(), compatible_blood_rule()), {1138, 993, 1138, 993},
              {0.389, 0.467, 0.389, 0.467});
  const Report report = equitable_flow(united_states(), kas_blood_rule());
  check_types(report, {1099, 1071, 1071, 1071}, {0.410, 0.425, 0.425, 0.425});
  CHECK(value(report, "share", "donor:candidate", "A:B") == rounds_to(0.098, 1e-3));
  CHECK(value(report, "flow_per_year", "donor:candidate", "AB:B") == 0);
  CHECK(value(report, "list_size") == near((30816 - 12862) / 0.196));
  CHECK(report.notes.empty());
}

TEST_CASE("the waits by race are within a day of table 3, but for two") {
  const Rates rates = united_states();
  const std::array rules{identical_and({}), compatible_blood_rule(), kas_blood_rule()};
  // For Black candidates the paper prints 1091 and 1081, which its own inputs do not give.
  const std::array<std::array<double, 4>, 3> days{
      {{1069, 1103, 1080, 1120}, {1074, 1095, 1092, 1092}, {1084, 1085, 1088, 1082}}};
  for (std::size_t rule = 0; rule < rules.size(); ++rule) {
    const Report report = equitable_flow(rates, rules[rule]);
    for (std::size_t race = 0; race < 4; ++race) {
      const double wait = value(report, "wait_days", "race", rates.races[race]);
      CAPTURE(wait);
      CHECK(std::abs(std::round(wait) - days[rule][race]) <= (race == 1 && rule > 0 ? 0 : 1));
    }
  }
}

TEST_CASE("a subtype is a real limit") {
  Rates rates = united_states();
  rates.a2_share = 0.05;
  rates.a2b_share = 0.1;
  const Report report = equitable_flow(rates, kas_blood_rule());
  CHECK(value(report, "share", "donor:candidate", "A:B") == near(0.05));
  CHECK(value(report, "share", "donor:candidate", "AB:B") == near(0.1));
  CHECK(value(report, "transplant_probability", "blood_type", "B") ==
        near(12862 * (0.115 + 0.05 * 0.372 + 0.1 * 0.035) / (30816 * 0.149)));
}

TEST_CASE("the equitable flow equals an independent solution on random graphs") {
  std::mt19937 random(2022);
  int with_surplus = 0;
  int with_starved = 0;
  for (int instance = 0; instance < 3000; ++instance) {
    CAPTURE(instance);
    const auto [rates, pairs] = random_instance(random);
    if (total(rates.candidates) == 0) continue;
    const Report report = equitable_flow(rates, pairs);
    const Flows flows = equitable_flows(rates, pairs);
    const ByBloodType expected = probabilities_by_subsets(rates, pairs);
    ByBloodType demand{};
    for (std::size_t type = 0; type < blood_type_count; ++type) {
      demand[type] = expected[type] * rates.candidates[0][type];
      REQUIRE(received(flows)[type] == rounds_to(demand[type], 1e-9));
      if (rates.candidates[0][type] == 0) continue;
      const std::string& label = blood_type_labels()[type];
      REQUIRE(value(report, "transplant_probability", "blood_type", label) ==
              rounds_to(expected[type], 1e-9));
      REQUIRE(value(report, "wait_days", "blood_type", label) ==
              rounds_to(365 * (1 - expected[type]) / 0.2, 1e-6));
      with_surplus += expected[type] == 1 ? 1 : 0;
      with_starved += expected[type] == 0 ? 1 : 0;
    }
    for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
      REQUIRE(total(flows[donor]) <= kidneys_by_donor_type(rates)[donor] + 1e-9);
      for (std::size_t type = 0; type < blood_type_count; ++type) {
        REQUIRE((pairs[donor][type] ? flows[donor][type] >= 0 : flows[donor][type] == 0));
      }
    }
    REQUIRE(value(report, "non_identical_per_year") ==
            rounds_to(fewest_non_identical(rates, pairs, demand), 1e-9));
  }
  CHECK(with_surplus > 300);
  CHECK(with_starved > 300);
}

TEST_CASE("a surplus, a lack of kidneys and a lack of deaths are each named") {
  const Report report =
      equitable_flow(one_race({10, 10, 10, 0}, {0, 14, 5, 2}, 0.2), compatible_blood_rule());
  CHECK(has_note(report, "no kidney may go to blood type O"));
  CHECK(has_note(report, "blood type A has a kidney for every candidate"));
  CHECK(has_note(report, "4 kidneys a year of blood type A have no candidate"));
  CHECK(value(report, "kidneys_unused_per_year") == near(6));

  const Report undying =
      equitable_flow(one_race({10, 10, 0, 0}, {4, 14, 0, 0}), compatible_blood_rule());
  CHECK(has_note(undying, "blood type O is unstable: 10 candidates a year meet 4 kidneys"));
  CHECK_FALSE(undying.find("wait_days", "blood_type", "O"));
  CHECK(value(undying, "transplant_probability", "blood_type", "O") == near(0.4));
}

TEST_CASE("unequal death rates are named, and are followed within each blood type") {
  Rates rates = united_states();
  rates.death_rate[1].fill(0.3);
  const Report report = equitable_flow(rates, kas_blood_rule());
  CHECK(has_note(report, "assumes one death rate, but black candidates have 0.3"));
  CHECK(value(report, "transplant_probability", "blood_type", "B") == rounds_to(0.425, 1e-3));
  CHECK(value(report, "transplant_probability", "race", "black") < 0.35);
}

}  // namespace ktm::analysis
