#pragma once

#include <span>
#include <string>
#include <vector>

#include "hla/loci.hpp"

// A donor is unacceptable to a candidate if they have an AntigenCode in common. The codes come in
// three ranges:
//
// - antigen_code(locus, antigen) is one of the antigens in Labels. Every donor has the codes of
//   their own, and a drawn antibody is such a code.
// - drawn_antigen_code(locus, antigen) is the same antigen, but only a donor for whom the model
// drew
//   it has the code. An antibody from a file needs these, since a drawn A2 may be A*02:01, while a
//   file may say that its donor's A2 is not.
// - named_antibody_code(index) is an antibody that a file names. A donor from a file has the
//   code of each one that excludes their typing.
namespace ktm {

inline constexpr AntigenCode first_drawn_antigen_code = antigen_code(all_locus_count, 0);
inline constexpr AntigenCode first_named_antibody_code = 2 * first_drawn_antigen_code;

constexpr AntigenCode drawn_antigen_code(std::size_t locus, Antigen antigen) {
  return static_cast<AntigenCode>(first_drawn_antigen_code + antigen_code(locus, antigen));
}
constexpr AntigenCode named_antibody_code(std::size_t index) {
  return static_cast<AntigenCode>(first_named_antibody_code + index);
}

// Of a code in the first two ranges.
constexpr std::size_t locus_of(AntigenCode code) { return (code >> 8U) % all_locus_count; }
constexpr Antigen antigen_of(AntigenCode code) { return static_cast<Antigen>(code); }

// False if a chance stands in for the candidate's antibodies.
inline bool has_known_antibodies(const Candidate& candidate) {
  return candidate.details && candidate.details->antigens;
}

// Of a candidate's details, which may be null.
inline std::span<const AntigenCode> unacceptable_antigens(const Details* details) {
  if (details == nullptr || !details->antigens) return {};
  return *details->antigens;
}

// Replaces `codes` by all that the donor has.
void codes_of(const Donor& donor, std::vector<AntigenCode>& codes);

// Whether the candidate has an antibody that would exclude a drawn donor with this antigen.
bool has_antibody_to(const Candidate& candidate, std::size_t locus, Antigen antigen);

// A drawn candidate's unacceptable antigens as a file has them: "A2 B44", "none", or nothing if the
// model draws none.
std::string drawn_antibodies_text(const Candidate& candidate, const Labels& labels);

}  // namespace ktm
