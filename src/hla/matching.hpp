#pragma once

#include <array>
#include <string>
#include <vector>

#include "hla/equivalences.hpp"
#include "hla/loci.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// "B15" for "B62", and the label itself if it is no split.
std::string broad_label(const Equivalences& equivalences, const std::string& antigen);

// Fills Labels::broad_antigens.
void set_broad_antigens(const Equivalences& equivalences, Labels& labels);

// For each antigen of a locus, the first of those that match it at this level. At the broad level,
// A9, A23 and A24 all have the same one.
std::vector<Antigen> matching_antigens(const Labels& labels, std::size_t locus, MatchLevel level);

// For each antigen of a locus, the one whose frequency among the model's donors holds for it, and
// those frequencies. A split that only a file names has the frequency of its broad, if the model
// draws that.
struct DonorFrequencies {
  std::vector<Antigen> counts_as;
  Shares shares;
};
DonorFrequencies donor_frequencies(const Model& model, std::size_t locus, MatchLevel level);

// Rewrites a typing so that the antigens that match at the chosen levels are equal.
class MatchedTyping {
 public:
  MatchedTyping(const Labels& labels, const MatchLevels& levels);

  Hla operator()(Hla hla) const {
    for (std::size_t locus = 0; locus < locus_count; ++locus) {
      for (Antigen& antigen : hla[locus]) antigen = counts_as_[locus][antigen];
    }
    return hla;
  }

 private:
  std::array<std::array<Antigen, 256>, locus_count> counts_as_{};
};

}  // namespace ktm
