#include "hla/hla_sampler.hpp"

#include <algorithm>

namespace ktm {

HlaSampler::HlaSampler(const std::array<Shares, locus_count>& gene_frequencies,
                       std::vector<Haplotype> linked)
    : linked_(std::move(linked)) {
  std::array<Shares, locus_count> left = gene_frequencies;
  Shares shares;
  double remainder = 1;
  for (const auto& [antigens, share] : linked_) {
    shares.push_back(share);
    remainder -= share;
    for (std::size_t locus = 0; locus < locus_count; ++locus) {
      double& frequency = left[locus][antigens[locus]];
      frequency = std::max(frequency - share, 0.0);
    }
  }
  constexpr double rounding = 1e-9;
  if (remainder > rounding) {
    shares.push_back(remainder);
    for (const Shares& frequencies : left) unlinked_.emplace_back(frequencies);
  }
  if (!linked_.empty()) haplotype_.emplace(shares);
}

Hla HlaSampler::operator()(Draws& draws) const {
  Hla hla{};
  // Drawn even where a linked haplotype then takes their place, so that later draws stay aligned.
  for (std::size_t locus = 0; locus < unlinked_.size(); ++locus) {
    for (Antigen& antigen : hla[locus])
      antigen = static_cast<Antigen>(unlinked_[locus](draws.uniform()));
  }
  if (!haplotype_) return hla;
  for (std::size_t side = 0; side < 2; ++side) {
    const std::size_t index = (*haplotype_)(draws.uniform());
    if (index == linked_.size()) continue;
    for (std::size_t locus = 0; locus < locus_count; ++locus)
      hla[locus][side] = linked_[index].antigens[locus];
  }
  return hla;
}

}  // namespace ktm
