#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ktm/core/error.hpp"

namespace ktm {

// Simulated time is in months from the end of the warm-up, so a month's end is an exact number.
inline constexpr double months_per_year = 12;
inline constexpr double days_per_month = 365.25 / months_per_year;

enum class BloodType : std::uint8_t { o, a, b, ab };
inline constexpr std::size_t blood_type_count = 4;

// "O", "A", "B" and "AB", in the order of BloodType.
const std::vector<std::string>& blood_type_labels();

// Reads either case, a zero for O, and a trailing Rhesus sign.
std::optional<BloodType> parse_blood_type(std::string_view text);

using ByBloodType = std::array<double, blood_type_count>;

// A donor's blood type with the subtypes apart: `a` is every A but A2, and `ab` every AB but A2B.
enum class DonorType : std::uint8_t { o, a, b, ab, a2, a2b };
inline constexpr std::size_t donor_type_count = 6;

// The index of the BloodType that a DonorType's index belongs to.
constexpr std::size_t main_type(std::size_t donor_type) {
  constexpr std::array<std::size_t, donor_type_count> types{0, 1, 2, 3, 1, 3};
  return types[donor_type];
}

// HLA-A, -B and -DR.
inline constexpr std::size_t locus_count = 3;
const std::vector<std::string>& locus_labels();

// Two antigens at each locus, as indexes into Labels::antigens. A homozygote has one twice.
using Antigen = std::uint8_t;
inline constexpr std::size_t most_antigens = 255;  // at a locus
using Hla = std::array<std::array<Antigen, 2>, locus_count>;

// HLA-C and -DQ, which only some models and files have. After A, B and DR they are the loci 3
// and 4.
inline constexpr std::size_t further_locus_count = 2;
inline constexpr std::size_t all_locus_count = locus_count + further_locus_count;

// As Hla, but the indexes are into Labels::further_antigens, or else `untyped`.
using FurtherHla = std::array<std::array<Antigen, 2>, further_locus_count>;
inline constexpr Antigen untyped = most_antigens;
inline constexpr FurtherHla untyped_further_hla{{{untyped, untyped}, {untyped, untyped}}};

// Whether the splits of one broad antigen, such as A23 and A24, match it and each other.
enum class MatchLevel : std::uint8_t { split, broad };
using MatchLevels = std::array<MatchLevel, all_locus_count>;

// One spelling for "A2", "a02", "2", "HLA-A2" and "A*02:01". Nothing if it is no such antigen.
std::optional<std::string> normalise_antigen(std::size_t locus, std::string_view text);

// The donor's distinct antigens at a locus that the candidate lacks.
constexpr int mismatches(const Hla& donor, const Hla& candidate, std::size_t locus) {
  const auto lacks = [&](Antigen antigen) {
    return antigen != candidate[locus][0] && antigen != candidate[locus][1];
  };
  const auto [first, second] = donor[locus];
  return (lacks(first) ? 1 : 0) + (second != first && lacks(second) ? 1 : 0);
}

constexpr int total_mismatches(const Hla& donor, const Hla& candidate) {
  return mismatches(donor, candidate, 0) + mismatches(donor, candidate, 1) +
         mismatches(donor, candidate, 2);
}

// A further column of the tables of places: an area, such as a country, or else a number.
struct PlaceColumn {
  struct InTable {
    bool is_given = false;
    std::optional<Location> gap;  // the first row whose cell is empty
  };

  bool is_area() const { return !labels.empty(); }

  std::string name;
  std::vector<std::string> labels;  // of both tables together
  InTable centres;
  InTable sites;  // where donors are recovered
};
inline constexpr std::size_t most_place_columns = 32;

// The names behind the small integers that people carry. They are the model's data.
struct Labels {
  std::vector<std::string> sexes;
  std::vector<std::string> races;
  std::array<std::vector<std::string>, locus_count> antigens;
  std::vector<std::string> candidate_traits;
  std::vector<std::string> donor_traits;
  std::array<std::vector<std::string>, further_locus_count> further_antigens;
  // For each antigen of each locus, the broad one that it is a split of, or else its own name.
  std::array<std::vector<std::string>, all_locus_count> broad_antigens;
  std::vector<PlaceColumn> place_columns;
};

// The most traits that candidates can have, and likewise donors.
inline constexpr std::size_t most_traits = 32;

// Above this CPRA, in percent, a candidate counts as sensitised.
inline constexpr double sensitized_above_cpra = 60;

// In degrees north and east.
struct Place {
  double latitude = 0;
  double longitude = 0;
};

// What a registry recorded of a listed candidate, and when.
struct StatusChange {
  enum class Kind : std::uint8_t { inactive, active, cpra, removal, death, transplant };

  double month = 0;
  Kind kind = Kind::inactive;
  double cpra = 0;  // the new one
};

// An antigen at any locus. The codes from first_split_code on are for what Hla does not hold.
using AntigenCode = std::uint16_t;
constexpr AntigenCode antigen_code(std::size_t locus, Antigen antigen) {
  return static_cast<AntigenCode>(locus << 8U | antigen);
}
inline constexpr AntigenCode first_split_code = antigen_code(locus_count, 0);

// What only some models and files know of a person. Copies of the person share it.
struct Details {
  std::vector<double> traits;  // all that Labels names; NaN where unknown
  // A candidate's unacceptable antigens, if they are known; a donor's codes beyond those in Hla.
  std::optional<std::vector<AntigenCode>> antigens;
  std::vector<StatusChange> history;                  // in order of time
  std::array<bool, all_locus_count> typed_in_file{};  // and not drawn by the model
};

// Whoever arrives during the study has a positive id, and whoever came before it a negative one.
using PersonId = std::int32_t;

struct Candidate {
  double born_month = 0;
  double arrived_month = 0;  // the first listing
  double listed_month = 0;   // the latest listing
  double body_surface_area = 0;
  PersonId id = 0;
  std::uint32_t prior_transplants = 0;
  Hla hla{};
  BloodType blood_type = BloodType::o;
  std::uint8_t sex = 0;
  std::uint8_t race = 0;
  bool sensitized = false;
  bool active = true;        // an inactive candidate stays on the list, and gets no offers
  std::uint16_t centre = 0;  // an index into Model::centres
  std::shared_ptr<const Details> details;
  FurtherHla further_hla = untyped_further_hla;
};

constexpr double age_at(const Candidate& candidate, double month) {
  return (month - candidate.born_month) / months_per_year;
}

inline constexpr std::uint16_t unknown_site = 0xffff;

struct Donor {
  double arrived_month = 0;
  double age = 0;
  PersonId id = 0;
  Hla hla{};
  BloodType blood_type = BloodType::o;
  std::uint8_t sex = 0;
  std::uint8_t race = 0;
  bool a2 = false;  // of subtype A2 or A2B
  Place place;
  std::shared_ptr<const Details> details;
  FurtherHla further_hla = untyped_further_hla;
  std::uint16_t site = unknown_site;  // an index into DonorStream::sites
};

// Whether the donor carries one of the candidate's unacceptable antigens.
bool is_unacceptable(const Donor& donor, const Candidate& candidate);

constexpr DonorType donor_type(const Donor& donor) {
  if (!donor.a2) return static_cast<DonorType>(donor.blood_type);
  return donor.blood_type == BloodType::a ? DonorType::a2 : DonorType::a2b;
}

}  // namespace ktm
