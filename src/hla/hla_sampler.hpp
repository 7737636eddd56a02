#pragma once

#include <array>
#include <optional>
#include <vector>

#include "core/random.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// Draws a person's two haplotypes, independently. Each is one of the linked ones, or else three
// independent antigens from what those leave of the gene frequencies.
class HlaSampler {
 public:
  HlaSampler(const std::array<Shares, locus_count>& gene_frequencies,
             std::vector<Haplotype> linked);

  Hla operator()(Draws& draws) const;

 private:
  std::vector<Haplotype> linked_;
  std::optional<Categorical> haplotype_;  // past the linked ones, the remainder
  std::vector<Categorical> unlinked_;     // by locus; empty if there is no remainder
};

}  // namespace ktm
