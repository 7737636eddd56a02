#include "hla/antigen_codes.hpp"

#include <algorithm>

namespace ktm {

void codes_of(const Donor& donor, std::vector<AntigenCode>& codes) {
  codes.clear();
  const Details* const details = donor.details.get();
  if (details != nullptr && details->antigens) codes = *details->antigens;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const bool is_drawn = details == nullptr || !details->typed_in_file[locus];
    for (const Antigen antigen : antigens_at(donor, locus)) {
      if (antigen == untyped) continue;
      codes.push_back(antigen_code(locus, antigen));
      if (is_drawn) codes.push_back(drawn_antigen_code(locus, antigen));
    }
  }
}

bool is_unacceptable(const Donor& donor, const Candidate& candidate) {
  std::vector<AntigenCode> codes;
  codes_of(donor, codes);
  return std::ranges::find_first_of(codes, unacceptable_antigens(candidate.details.get())) !=
         codes.end();
}

bool has_antibody_to(const Candidate& candidate, std::size_t locus, Antigen antigen) {
  return std::ranges::any_of(unacceptable_antigens(candidate.details.get()), [&](AntigenCode code) {
    return code == antigen_code(locus, antigen) || code == drawn_antigen_code(locus, antigen);
  });
}

std::string drawn_antibodies_text(const Candidate& candidate, const Labels& labels) {
  if (!has_known_antibodies(candidate)) return "";
  std::string text;
  for (const AntigenCode code : unacceptable_antigens(candidate.details.get()))
    text += " " + antigen_labels(labels, locus_of(code)).at(antigen_of(code));
  return text.empty() ? "none" : text.substr(1);
}

}  // namespace ktm
