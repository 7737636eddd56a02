#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "hla/equivalences.hpp"

namespace ktm {

// One copy of a gene, as the names of which it has one: A*02:01/A*02:05. They share a locus.
using GeneCopy = std::vector<HlaName>;

// What one cell says of a person's HLA, or of their antibodies.
struct Typing {
  std::vector<GeneCopy> copies;  // at any loci
  // The genotypes after a "|" or a "?", each of which the person may have instead.
  std::vector<std::vector<GeneCopy>> other_genotypes;

  // Empty, or why the cell cannot be read, as in "has 'x', which is no HLA name".
  std::string fault;

  // Every name in the cell, in order.
  std::vector<HlaName> names() const;
};

// Reads names with blanks, commas or semicolons between them, or a GL string (Milius et al. 2013).
// Any character that it cannot account for is a fault. `locus` is that of a name that does not say
// its own. The equivalences say whether the two names in "A24(9)" agree.
Typing parse_typing(std::string_view text, std::optional<HlaLocus> locus,
                    const Equivalences& equivalences);

}  // namespace ktm
