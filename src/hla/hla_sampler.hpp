#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "core/random.hpp"
#include "hla/loci.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// What a model says of the HLA of one sex and race. See Demography.
struct HlaFrequencies {
  std::array<Shares, locus_count> genes;
  std::vector<Haplotype> haplotypes;
  FurtherFrequencies further;
};

// `stratum` is an index into Stratified::values.
HlaFrequencies hla_frequencies(const Demography& demography, std::size_t stratum);

// What the linked haplotypes leave.
struct Unlinked {
  double share = 1;
  std::array<Shares, locus_count> genes;  // each locus sums to the share
};
Unlinked unlinked_part(const HlaFrequencies& frequencies);

// Draws a person's two haplotypes, independently. Each is one of the linked ones, or else has
// independent antigens at A, B and DR from what those leave, with a C that goes with its B and a DQ
// that goes with its DR.
class HlaSampler {
 public:
  explicit HlaSampler(HlaFrequencies frequencies);

  // C and DQ have draws of their own, so that a model's other draws are the same without them.
  Tissue operator()(Draws& draws, Draws& further_draws) const;

  // Draws what a file does not say of somebody: the `lacking` ones of A, B and DR, and an untyped C
  // or DQ to go with the B or the DR. Where it can, it draws only antigens that `fit`.
  using Fits = std::function<bool(std::size_t locus, Antigen antigen)>;
  Tissue completed(Draws& draws, Draws& further_draws, Tissue known,
                   std::array<bool, locus_count> lacking, const Fits& fit) const;

  // Only the C and the DQ.
  void complete_further(Draws& draws, Tissue& tissue, const Fits& fit) const;

 private:
  void count_neighbours(const Unlinked& unlinked, std::size_t further);

  HlaFrequencies frequencies_;
  std::optional<Categorical> haplotype_;  // past the linked ones, the remainder
  std::vector<Categorical> unlinked_;     // by locus; empty if there is no remainder
  bool has_further_loci_ = false;

  // Of all haplotypes, linked or not: by further locus, and then by the antigen at its neighbour,
  // the shares of its antigens. `any_neighbour_` has their sums.
  std::array<std::vector<Shares>, further_locus_count> by_neighbour_;
  std::array<Shares, further_locus_count> any_neighbour_;
};

}  // namespace ktm
