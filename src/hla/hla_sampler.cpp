#include "hla/hla_sampler.hpp"

#include <algorithm>
#include <utility>

namespace ktm {
namespace {

// Of a short list whose shares sum to 1.
template <typename Outcome>
const Outcome& pick_outcome(const std::vector<Outcome>& outcomes, double uniform) {
  for (const Outcome& outcome : outcomes) {
    uniform -= outcome.share;
    if (uniform < 0) return outcome;
  }
  return outcomes.back();
}

// `untyped` if no antigen that fits has a share.
template <typename Test>
Antigen pick_fitting_antigen(const Shares& shares, double uniform, Test fits) {
  const auto weight = [&](std::size_t i) {
    return shares[i] > 0 && fits(static_cast<Antigen>(i)) ? shares[i] : 0;
  };
  double left = 0;
  for (std::size_t i = 0; i < shares.size(); ++i) left += weight(i);
  left *= uniform;
  Antigen chosen = untyped;
  for (std::size_t i = 0; i < shares.size() && left > 0; ++i) {
    if (weight(i) > 0) chosen = static_cast<Antigen>(i);
    left -= weight(i);
  }
  return chosen;
}

}  // namespace

HlaFrequencies hla_frequencies(const Demography& demography, std::size_t stratum) {
  HlaFrequencies result{demography.hla.values()[stratum]};
  if (!demography.haplotypes.values().empty())
    result.haplotypes = demography.haplotypes.values()[stratum];
  if (!demography.further_hla.values().empty())
    result.further = demography.further_hla.values()[stratum];
  return result;
}

Unlinked unlinked_part(const HlaFrequencies& frequencies) {
  Unlinked left{1, frequencies.genes};
  for (const Haplotype& haplotype : frequencies.haplotypes) {
    left.share -= haplotype.share;
    for (std::size_t locus = 0; locus < locus_count; ++locus) {
      double& frequency = left.genes[locus][haplotype.antigens[locus]];
      frequency = std::max(frequency - haplotype.share, 0.0);
    }
  }
  constexpr double rounding = 1e-9;
  if (left.share <= rounding) left.share = 0;
  return left;
}

HlaSampler::HlaSampler(HlaFrequencies frequencies) : frequencies_(std::move(frequencies)) {
  const Unlinked unlinked = unlinked_part(frequencies_);
  Shares shares;
  for (const Haplotype& haplotype : frequencies_.haplotypes) shares.push_back(haplotype.share);
  if (unlinked.share > 0) {
    shares.push_back(unlinked.share);
    for (const Shares& genes : unlinked.genes) unlinked_.emplace_back(genes);
  }
  if (!frequencies_.haplotypes.empty()) haplotype_.emplace(shares);
  for (std::size_t further = 0; further < further_locus_count; ++further)
    count_neighbours(unlinked, further);
}

void HlaSampler::count_neighbours(const Unlinked& unlinked, std::size_t further) {
  const std::size_t neighbour = neighbour_of(further);
  by_neighbour_[further].resize(frequencies_.genes[neighbour].size());
  const auto count = [&](std::size_t beside, Antigen antigen, double share) {
    if (antigen == untyped) return;
    has_further_loci_ = true;
    for (Shares* shares : {&by_neighbour_[further][beside], &any_neighbour_[further]}) {
      shares->resize(std::max<std::size_t>(shares->size(), antigen + 1U));
      (*shares)[antigen] += share;
    }
  };
  for (const Haplotype& haplotype : frequencies_.haplotypes) {
    for (const auto& [antigens, share] : haplotype.further)
      count(haplotype.antigens[neighbour], antigens[further], haplotype.share * share);
  }
  for (std::size_t beside = 0; beside < frequencies_.further[further].size(); ++beside) {
    for (const auto& [antigen, share] : frequencies_.further[further][beside])
      count(beside, antigen, unlinked.genes[neighbour][beside] * share);
  }
}

Tissue HlaSampler::operator()(Draws& draws, Draws& further_draws) const {
  Tissue tissue;
  // Drawn even where a linked haplotype then takes their place, so that later draws stay aligned.
  for (std::size_t locus = 0; locus < unlinked_.size(); ++locus) {
    for (Antigen& antigen : tissue.hla[locus])
      antigen = static_cast<Antigen>(unlinked_[locus](draws.uniform()));
  }
  const std::vector<Haplotype>& linked = frequencies_.haplotypes;
  for (std::size_t side = 0; side < 2; ++side) {
    const std::size_t index = haplotype_ ? (*haplotype_)(draws.uniform()) : linked.size();
    for (std::size_t locus = 0; locus < locus_count && index < linked.size(); ++locus)
      tissue.hla[locus][side] = linked[index].antigens[locus];
    if (!has_further_loci_) continue;
    const std::array uniforms{further_draws.uniform(), further_draws.uniform()};
    for (std::size_t further = 0; further < further_locus_count; ++further) {
      Antigen& antigen = tissue.further_hla[further][side];
      const auto& rows = frequencies_.further[further];
      const Antigen beside = tissue.hla[neighbour_of(further)][side];
      if (index < linked.size()) {
        if (!linked[index].further.empty())
          antigen = pick_outcome(linked[index].further, uniforms[0]).antigens[further];
      } else if (beside < rows.size() && !rows[beside].empty()) {
        antigen = pick_outcome(rows[beside], uniforms[further]).antigen;
      }
    }
  }
  return tissue;
}

Tissue HlaSampler::completed(Draws& draws, Draws& further_draws, Tissue known,
                             std::array<bool, locus_count> lacking, const Fits& fit) const {
  const Tissue drawn = (*this)(draws, further_draws);
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const bool is_further = locus >= locus_count;
    auto& antigens = antigens_at(known, locus);
    const bool is_drawn = is_further
                              ? antigens[0] == untyped && lacking[neighbour_of(locus - locus_count)]
                              : lacking[locus];
    if (!is_drawn) continue;
    antigens = antigens_at(drawn, locus);
    const auto fits_here = [&](Antigen antigen) { return fit(locus, antigen); };
    for (Antigen& antigen : antigens) {
      if (fits_here(antigen)) continue;
      const Antigen other = is_further ? untyped
                                       : pick_fitting_antigen(frequencies_.genes[locus],
                                                              further_draws.uniform(), fits_here);
      if (is_further || other != untyped) antigen = other;
    }
  }
  complete_further(further_draws, known, fit);
  return known;
}

void HlaSampler::complete_further(Draws& draws, Tissue& tissue, const Fits& fit) const {
  for (std::size_t further = 0; further < further_locus_count && has_further_loci_; ++further) {
    const auto fits_here = [&](Antigen antigen) { return fit(locus_count + further, antigen); };
    for (std::size_t side = 0; side < 2; ++side) {
      const double uniform = draws.uniform();
      Antigen& antigen = tissue.further_hla[further][side];
      const Antigen beside = tissue.hla[neighbour_of(further)][side];
      if (antigen == untyped && beside < by_neighbour_[further].size())
        antigen = pick_fitting_antigen(by_neighbour_[further][beside], uniform, fits_here);
      if (antigen == untyped)
        antigen = pick_fitting_antigen(any_neighbour_[further], uniform, fits_here);
    }
  }
}

}  // namespace ktm
