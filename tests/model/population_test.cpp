#include "model/population.hpp"

#include <doctest/doctest.h>

#include <cmath>

#include "model/national_list.hpp"
#include "support/scenarios.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

constexpr int sample_size = 60'000;

// Pearson's test of one trait jointly with sex and race.
template <typename Person, typename Level, typename SharesOf>
double fit(const std::vector<Person>& people, const Demography& demography, Level level_of,
           SharesOf shares_of) {
  std::vector<double> observed;
  std::vector<double> expected;
  for (std::size_t sex = 0; sex < 2; ++sex) {
    for (std::size_t race = 0; race < 2; ++race) {
      const std::size_t first = observed.size();
      for (const double share : shares_of(sex, race)) {
        expected.push_back(sample_size * demography.sex[sex] * demography.race(sex, race)[race] *
                           share);
      }
      observed.resize(expected.size());
      for (const Person& person : people) {
        if (person.sex == sex && person.race == race) ++observed.at(first + level_of(person));
      }
    }
  }
  return test::chi_squared_p(observed, expected);
}

template <typename Person, typename Age>
void check_demography(const std::vector<Person>& people, const Demography& demography, Age age_of) {
  CHECK(fit(
            people, demography,
            [](const Person& person) { return static_cast<std::size_t>(person.blood_type); },
            demography.blood_type) > test::significance);

  // Each band in two halves, since ages are uniform within it.
  const AgeBand first = demography.age(0, 0).front();
  const auto half_band = [&](const Person& person) {
    return static_cast<std::size_t>(2 * (age_of(person) - first.from) / (first.to - first.from));
  };
  CHECK(fit(people, demography, half_band, [&](std::size_t sex, std::size_t race) {
          Shares halves;
          for (const AgeBand& band : demography.age(sex, race))
            halves.insert(halves.end(), 2, band.share / 2);
          return halves;
        }) > test::significance);

  // The two antigens of a locus together, since they are independent.
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const std::size_t count = demography.hla(0, 0)[locus].size();
    const auto pair = [&](const Person& person) {
      return person.hla[locus][0] * count + person.hla[locus][1];
    };
    CHECK(fit(people, demography, pair, [&](std::size_t sex, std::size_t race) {
            Shares pairs;
            for (const double a : demography.hla(sex, race)[locus]) {
              for (const double b : demography.hla(sex, race)[locus]) pairs.push_back(a * b);
            }
            return pairs;
          }) > test::significance);
  }
}

}  // namespace

TEST_CASE("us-1995 holds the published figures") {
  const Model model = test::scenario_with({}).model;
  const Demography& candidates = model.candidates.demography;
  constexpr std::size_t female = 0;
  constexpr std::size_t black = 1;
  CHECK(candidates.sex[female] == doctest::Approx(0.3891));
  CHECK(candidates.race(female, 0)[black] == doctest::Approx(0.3279));
  CHECK(candidates.age(female, black)[9].share == doctest::Approx(0.1555));
  CHECK(model.candidates.sensitized(female, black) == doctest::Approx((0.1643 + 0.4875) / 2));
  CHECK(model.graft.death_rate(female, black).back().rate_per_year ==
        doctest::Approx(-std::log(1 - 0.1507)));
  CHECK(model.donors.demography.race(female, 0)[black] == doctest::Approx(0.096));
}

TEST_CASE("candidates and donors fit the model's tables") {
  const Model model = test::scenario_with({}).model;
  const Population population(model);
  const Random random(3, 0);
  std::vector<Candidate> candidates;
  std::vector<Donor> donors;
  std::vector<double> scratch;
  for (PersonId id = 1; id <= sample_size; ++id) {
    candidates.push_back(population.candidate(random, id, 0, scratch));
    donors.push_back(population.donor(random, id, 0));
  }
  check_demography(candidates, model.candidates.demography,
                   [](const Candidate& person) { return age_at(person, 0); });
  check_demography(donors, model.donors.demography, [](const Donor& person) { return person.age; });
  CHECK(fit(
            candidates, model.candidates.demography,
            [](const Candidate& person) { return person.sensitized ? 1 : 0; },
            [&](std::size_t sex, std::size_t race) {
              return Shares{1 - model.candidates.sensitized(sex, race),
                            model.candidates.sensitized(sex, race)};
            }) > test::significance);

  // Zenios 1996, table 6.14, whose bands begin at 11, 21 and so on.
  constexpr std::array by_age{0.0, 0.693, 0.881, 0.921, 0.948, 0.952, 0.942, 0.936, 0.872};
  std::vector<double> residuals;
  for (const Candidate& person : candidates) {
    const double mean = -0.420 + 0.121 * person.sex +
                        by_age.at(static_cast<std::size_t>((age_at(person, 0) - 1) / 10));
    residuals.push_back((std::log(person.body_surface_area) - mean) / 0.1471);
  }
  CHECK(test::kolmogorov_smirnov_p(residuals, test::normal_cdf) > test::significance);
}

TEST_CASE("the chance of a national zero mismatch equals a count over all phenotypes") {
  const Model model = test::scenario_with({}).model;
  const Population population(model);
  const Demography& demography = model.candidates.demography;
  int homozygous = 0;
  for (PersonId id = 1; id <= 30; ++id) {
    const Donor donor = population.donor(Random(4, 0), id, 0);
    double nobody = 1;
    for (const auto& [race, listed] : {std::pair{0, 13722}, {1, 13733}}) {
      double one = demography.blood_type(0, race)[static_cast<std::size_t>(donor.blood_type)];
      for (std::size_t locus = 0; locus < locus_count; ++locus) {
        const Shares& frequency = demography.hla(0, race)[locus];
        double matching = 0;
        for (std::size_t pair = 0; pair < frequency.size() * frequency.size(); ++pair) {
          Hla hla{};
          hla[locus] = {static_cast<Antigen>(pair / frequency.size()),
                        static_cast<Antigen>(pair % frequency.size())};
          if (mismatches(donor.hla, hla, locus) == 0)
            matching += frequency[hla[locus][0]] * frequency[hla[locus][1]];
        }
        one *= matching;
        homozygous += donor.hla[locus][0] == donor.hla[locus][1] ? 1 : 0;
      }
      nobody *= std::pow(1 - one, listed);
    }
    CHECK(national_match_probability(model, model.sharing.value(), donor) ==
          doctest::Approx(1 - nobody).epsilon(1e-9));
  }
  CHECK(homozygous > 0);
}

}  // namespace ktm
