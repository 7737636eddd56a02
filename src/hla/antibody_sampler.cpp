#include "hla/antibody_sampler.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>

#include "core/text.hpp"

namespace ktm {
namespace {

// How far the share of acceptable donors may end from its target. Near a CPRA of 100, a tenth of a
// point doubles a candidate's chances, so there the limit is relative.
double acceptable_share_tolerance(double share) { return std::min(0.002, 0.02 * share); }

}  // namespace

AntibodySampler::AntibodySampler(const Model& model, std::optional<std::size_t> cpra_trait)
    : calculator_(model),
      overlapping_(first_drawn_antigen_code),
      chance_after_failure_(model.hla.antibodies_after_failure),
      cpra_trait_(cpra_trait) {
  for (std::size_t code = 0; code < overlapping_.size(); ++code) overlapping_[code].set(code);
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const std::vector<std::string>& broads = model.labels.broad_antigens[locus];
    for (std::size_t split = 0; split < broads.size(); ++split) {
      const auto broad = find_label(antigen_labels(model.labels, locus), broads[split]);
      if (!broad) continue;
      const AntigenCode one = antigen_code(locus, static_cast<Antigen>(split));
      const AntigenCode other = antigen_code(locus, static_cast<Antigen>(*broad));
      overlapping_[one].set(other);
      overlapping_[other].set(one);
    }
  }
}

AntibodySampler::AntigenSet AntibodySampler::own_antigens(const Candidate& candidate) const {
  AntigenSet own;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    for (const Antigen antigen : antigens_at(candidate, locus))
      own |= overlapping_[antigen_code(locus, antigen)];
  }
  return own;
}

// The foreign antigens are tried in random order, and each is taken unless it would exclude too
// many donors. If that falls short, the one that overshoots least is taken too, where it comes
// closer.
AntibodySampler::Antibodies AntibodySampler::draw(Draws& draws, const Candidate& candidate,
                                                  double target) const {
  if (target <= 0) return {};
  const double wanted = 1 - target / 100;
  const double tolerance = acceptable_share_tolerance(wanted);
  const AntigenSet own = own_antigens(candidate);
  std::vector<AntigenCode> order = calculator_.antigens();
  std::erase_if(order, [&](AntigenCode code) { return own[code]; });

  // Those that are taken move to the front, and those that are passed over stay behind them.
  CpraCalculator::Donors donors(calculator_);
  double share = 1;
  std::size_t taken = 0;
  std::size_t tried = 0;
  for (; tried < order.size() && share > wanted + tolerance; ++tried) {
    const auto untried = static_cast<double>(order.size() - tried);
    std::swap(order[tried], order[tried + static_cast<std::size_t>(draws.uniform() * untried)]);
    const double next = donors.share_without(order[tried]);
    if (next < wanted - tolerance) continue;
    donors.exclude_last();
    share = next;
    std::swap(order[taken++], order[tried]);
  }
  if (share > wanted + tolerance) {
    const std::size_t last = taken;
    for (std::size_t i = last; i < tried; ++i) {
      const double next = donors.share_without(order[i]);
      if (std::abs(next - wanted) >= std::abs(share - wanted)) continue;
      share = next;
      std::swap(order[last], order[i]);
      taken = last + 1;
    }
  }
  Antibodies result{{order.begin(), order.begin() + static_cast<std::ptrdiff_t>(taken)},
                    100 * (1 - share)};
  std::ranges::sort(result.antigens);
  return result;
}

void AntibodySampler::give(Draws& draws, Candidate& candidate, bool recorded) const {
  if (!cpra_trait_ || has_known_antibodies(candidate) ||
      std::ranges::count(candidate.details->history, StatusChange::Kind::cpra,
                         &StatusChange::kind) > 0) {
    return;
  }
  auto details = std::make_shared<Details>(*candidate.details);
  double& cpra = details->traits[*cpra_trait_];
  Antibodies drawn = draw(draws, candidate, cpra);
  details->antigens = std::move(drawn.antigens);
  if (!recorded) {
    cpra = drawn.cpra;
    candidate.sensitized = cpra > sensitized_above_cpra;
  }
  candidate.details = std::move(details);
}

void AntibodySampler::sensitize(Draws& draws, Candidate& candidate, const Tissue& graft) const {
  if (!has_known_antibodies(candidate)) return;
  const auto known = unacceptable_antigens(candidate.details.get());
  std::vector<AntigenCode> antigens(known.begin(), known.end());
  AntigenSet passed = own_antigens(candidate);
  for (const AntigenCode code : known) {
    if (code < passed.size()) passed.set(code);
  }
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    for (const Antigen antigen : antigens_at(graft, locus)) {
      const bool reacts = draws.chance(chance_after_failure_);
      const AntigenCode code = antigen_code(locus, antigen);
      if (reacts && antigen != untyped && !passed[code]) antigens.push_back(code);
      passed.set(code);
    }
  }
  if (antigens.size() == known.size()) return;

  auto details = std::make_shared<Details>(*candidate.details);
  const double before = calculator_.acceptable_share(known);
  if (cpra_trait_ && before > 0) {
    // A CPRA from a file need not be the model's, so it loses the same part of its donors.
    double& cpra = details->traits[*cpra_trait_];
    cpra += (100 - cpra) * std::max(1 - calculator_.acceptable_share(antigens) / before, 0.0);
    candidate.sensitized = candidate.sensitized || cpra > sensitized_above_cpra;
  }
  details->antigens = std::move(antigens);
  candidate.details = std::move(details);
}

}  // namespace ktm
