#pragma once

#include <array>
#include <string>
#include <vector>

#include "ktm/core/people.hpp"

// A person's A, B and DR are in `hla`, and their C and DQ in `further_hla`. These functions number
// all five loci in that order, so that other code need not tell the two apart.
namespace ktm {

// "A", "B", "DR", "C" and "DQ".
const std::vector<std::string>& all_locus_labels();

// Such as "a1" or "dq2". `which` is 0 or 1.
std::string typing_column(std::size_t locus, std::size_t which);

template <typename Person>
constexpr auto& antigens_at(Person& person, std::size_t locus) {
  return locus < locus_count ? person.hla[locus] : person.further_hla[locus - locus_count];
}

template <typename SomeLabels>
constexpr auto& antigen_labels(SomeLabels& labels, std::size_t locus) {
  return locus < locus_count ? labels.antigens[locus]
                             : labels.further_antigens[locus - locus_count];
}

// One person's antigens at all five loci.
struct Tissue {
  Hla hla{};
  FurtherHla further_hla = untyped_further_hla;
};

template <typename Person>
constexpr Tissue tissue_of(const Person& person) {
  return {person.hla, person.further_hla};
}

template <typename Person>
constexpr void set_tissue(Person& person, const Tissue& tissue) {
  person.hla = tissue.hla;
  person.further_hla = tissue.further_hla;
}

// The locus that is inherited most closely with C, which is B, or with DQ, which is DR.
constexpr std::size_t neighbour_of(std::size_t further_locus) { return further_locus + 1; }

}  // namespace ktm
