// Drawn antibodies, against counting donors one by one.
#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "hla/antigen_codes.hpp"
#include "model/population.hpp"
#include "model/status.hpp"
#include "support/scenarios.hpp"
#include "support/statistics.hpp"

namespace ktm {
namespace {

const Model& us_model() {
  static const Model model = test::scenario_with({}, "us-2024").model;
  return model;
}

double cpra_of(const Candidate& candidate) {
  return candidate.details->traits.at(cpra_index(us_model().labels).value_or(most_traits));
}

template <typename Person>
std::set<AntigenCode> own_codes(const Person& person) {
  std::set<AntigenCode> codes;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    for (const Antigen antigen : antigens_at(person, locus))
      codes.insert(antigen_code(locus, antigen));
  }
  return codes;
}

std::set<AntigenCode> antibodies_of(const Candidate& candidate) {
  const auto codes = unacceptable_antigens(candidate.details.get());
  return {codes.begin(), codes.end()};
}

bool have_one_in_common(const std::set<AntigenCode>& some, const std::set<AntigenCode>& others) {
  return std::ranges::find_first_of(some, others) != some.end();
}

std::vector<Candidate> drawn_candidates(const Model& model, PersonId count) {
  const Population population(model);
  std::vector<double> scratch;
  std::vector<Candidate> candidates;
  for (PersonId id = 1; id <= count; ++id)
    candidates.push_back(population.candidate(Random(1, 0), id, 0, scratch));
  return candidates;
}

// Fresh donors, as a bit for each under every antigen.
class DonorPanel {
 public:
  static constexpr std::size_t size = 100'000;

  explicit DonorPanel(const Population& population) {
    for (std::size_t i = 0; i < size; ++i) {
      const Donor donor = population.donor(Random(2, 0), static_cast<PersonId>(i + 1), 0);
      for (const AntigenCode code : own_codes(donor)) {
        carriers_[code].resize(words);
        carriers_[code][i / 64] |= std::uint64_t{1} << (i % 64);
      }
    }
  }

  double percent_excluded(const Candidate& candidate) const {
    std::vector<std::uint64_t> excluded(words);
    for (const AntigenCode code : antibodies_of(candidate)) {
      const std::vector<std::uint64_t>& bits = carriers_.at(code);
      for (std::size_t i = 0; i < words; ++i) excluded[i] |= bits[i];
    }
    double count = 0;
    for (const std::uint64_t word : excluded) count += std::popcount(word);
    return 100 * count / size;
  }

 private:
  static constexpr std::size_t words = size / 64 + 1;
  std::map<AntigenCode, std::vector<std::uint64_t>> carriers_;
};

const DonorPanel& us_panel() {
  static const DonorPanel panel{Population(us_model())};
  return panel;
}

// Of the percentage among the panel's donors.
double counting_error(double cpra) { return std::sqrt(cpra * (100 - cpra) / DonorPanel::size); }

constexpr std::array cpra_bands{0.0, 1e-9, 20.0, 80.0, 98.0, 99.5, 99.9};
std::size_t cpra_band(double cpra) {
  return static_cast<std::size_t>(std::ranges::upper_bound(cpra_bands, cpra) - cpra_bands.begin()) -
         1;
}

}  // namespace

TEST_CASE("a drawn CPRA is the share of 100,000 fresh donors that the antibodies exclude") {
  struct Band {
    double count = 0;
    double cpra = 0;
    double excluded = 0;
    double worst = 0;
  };
  std::array<Band, cpra_bands.size()> bands{};
  for (const Candidate& candidate : drawn_candidates(us_model(), 10'000)) {
    REQUIRE_FALSE(have_one_in_common(own_codes(candidate), antibodies_of(candidate)));
    const double cpra = cpra_of(candidate);
    const double excluded = us_panel().percent_excluded(candidate);
    REQUIRE(candidate.sensitized == (cpra > 60));
    // The limit for the worst of thousands, and three donors for where a few are expected.
    REQUIRE(std::abs(excluded - cpra) <= 5.6 * counting_error(cpra) + 0.003);
    Band& band = bands[cpra_band(cpra)];
    band = {band.count + 1, band.cpra + cpra, band.excluded + excluded,
            std::max(band.worst, std::abs(excluded - cpra))};
  }
  for (const Band& band : bands) {
    REQUIRE(band.count > 50);
    const double cpra = band.cpra / band.count;
    const double excluded = band.excluded / band.count;
    MESSAGE(band.count, " candidates: CPRA ", cpra, ", excluded ", excluded, ", worst ",
            band.worst);
    // All candidates meet the same donors, so their errors need not cancel.
    CHECK(std::abs(excluded - cpra) <= test::z_limit * counting_error(cpra));
  }
}

TEST_CASE("antibodies meet the CPRA that the model asks for, where any could") {
  Model without = us_model();
  without.hla.draws_antibodies = false;
  const std::vector<Candidate> asked = drawn_candidates(without, 10'000);
  const std::vector<Candidate> given = drawn_candidates(us_model(), 10'000);
  std::array<std::array<double, 4>, cpra_bands.size()> bands{};
  for (std::size_t i = 0; i < asked.size(); ++i) {
    REQUIRE(asked[i].hla == given[i].hla);
    const double target = cpra_of(asked[i]);
    auto& [count, error, stayed, worst] = bands[cpra_band(target)];
    ++count;
    error += std::abs(cpra_of(given[i]) - target);
    stayed += cpra_band(cpra_of(given[i])) == cpra_band(target) ? 1 : 0;
    worst = std::max(worst, std::abs(cpra_of(given[i]) - target));
  }
  for (std::size_t i = 0; i < bands.size(); ++i) {
    const auto [count, error, stayed, worst] = bands[i];
    MESSAGE("from ", cpra_bands[i], ": mean error ", error / count, ", worst ", worst, ", in band ",
            stayed / count);
    CHECK(error / count < (cpra_bands[i] < 98 ? 0.2 : 0.05));
    CHECK(stayed / count > 0.85);
  }
}

TEST_CASE("a failed graft adds antibodies to its mismatched antigens, and the CPRA follows") {
  const Population population(us_model());
  double mismatched = 0;
  double added = 0;
  for (const Candidate& before : drawn_candidates(us_model(), 1000)) {
    const Donor donor = population.donor(Random(3, 0), before.id, 0);
    Candidate after = before;
    population.sensitize(Random(3, 0), after, tissue_of(donor));
    std::set<AntigenCode> possible = own_codes(donor);
    for (const AntigenCode code : own_codes(before)) possible.erase(code);
    std::set<AntigenCode> gained = antibodies_of(after);
    for (const AntigenCode code : antibodies_of(before)) {
      REQUIRE(gained.erase(code) == 1);
      possible.erase(code);
    }
    REQUIRE(std::ranges::includes(possible, gained));
    REQUIRE(std::abs(us_panel().percent_excluded(after) - cpra_of(after)) <=
            5.6 * counting_error(cpra_of(after)) + 0.003);
    mismatched += static_cast<double>(possible.size());
    added += static_cast<double>(gained.size());
  }
  CHECK(std::abs(added - mismatched / 2) < test::z_limit * std::sqrt(mismatched / 4));
}

TEST_CASE("C and DQ go with their haplotype, or else with their B and their DR") {
  const test::TempFolder folder;
  const std::string table = folder.write("h.csv",
                                         "A,B,DR,C,DQB1,p\n1,8,17,7,2,0.3\n1,8,17,4,2,0.1\n"
                                         "2,,,,,0.6\n,44,,5,,0.2\n,44,,16,,0.2\n,8,,,,0.2\n"
                                         ",,4,,03:02,0.6\n");
  const Model model = test::scenario_with({"candidates.hla=" + table, "donors.hla=" + table,
                                           "sharing=none", "hla.alleles_in_tables=antigen"})
                          .model;
  // The B8 without a C takes the shares of the table's other B8.
  const std::map<std::string, double> expected{
      {"A1 B8 DR17 Cw7 DQ2 ", 0.3},  {"A1 B8 DR17 Cw4 DQ2 ", 0.1}, {"A2 B44 DR4 Cw5 DQ8 ", 0.2},
      {"A2 B44 DR4 Cw16 DQ8 ", 0.2}, {"A2 B8 DR4 Cw7 DQ8 ", 0.15}, {"A2 B8 DR4 Cw4 DQ8 ", 0.05}};
  constexpr PersonId count = 5000;
  std::map<std::string, double> found;
  for (const Candidate& candidate : drawn_candidates(model, count)) {
    for (std::size_t side = 0; side < 2; ++side) {
      std::string haplotype;
      for (std::size_t locus = 0; locus < all_locus_count; ++locus)
        haplotype +=
            antigen_labels(model.labels, locus).at(antigens_at(candidate, locus)[side]) + " ";
      ++found[haplotype];
    }
  }
  REQUIRE(found.size() == expected.size());
  std::vector<double> observed;
  std::vector<double> means;
  for (const auto& [haplotype, share] : expected) {
    observed.push_back(found[haplotype]);
    means.push_back(2 * count * share);
  }
  CHECK(test::chi_squared_p(observed, means) > test::significance);
}

TEST_CASE("no antigen of us-2024 stands beside its own splits") {
  const Labels& labels = us_model().labels;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const std::vector<std::string>& antigens = antigen_labels(labels, locus);
    REQUIRE(antigens.size() >= 7);
    for (std::size_t i = 0; i < antigens.size(); ++i) {
      const std::string& broad = labels.broad_antigens[locus].at(i);
      CHECK_MESSAGE(std::ranges::count(antigens, broad) == (broad == antigens[i] ? 1 : 0), broad);
    }
  }
}

}  // namespace ktm
