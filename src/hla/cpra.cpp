#include "hla/cpra.hpp"

#include <algorithm>
#include <bitset>
#include <utility>

#include "hla/hla_sampler.hpp"

namespace ktm {
namespace {

// The linked haplotypes, and then the remainder's A, B with C, and DR with DQ.
constexpr std::size_t cpra_part_count = 1 + locus_count;

struct CpraEntry {
  std::size_t part = 0;
  double share = 0;
  std::vector<AntigenCode> antigens;

  bool operator==(const CpraEntry&) const = default;
};

void add_linked_entries(const std::vector<Haplotype>& linked, std::vector<CpraEntry>& entries) {
  for (const Haplotype& haplotype : linked) {
    CpraEntry plain{0, haplotype.share};
    for (std::size_t locus = 0; locus < locus_count; ++locus)
      plain.antigens.push_back(antigen_code(locus, haplotype.antigens[locus]));
    if (haplotype.further.empty()) entries.push_back(plain);
    for (const auto& [antigens, share] : haplotype.further) {
      CpraEntry& entry = entries.emplace_back(plain);
      entry.share *= share;
      for (std::size_t further = 0; further < further_locus_count; ++further)
        entry.antigens.push_back(antigen_code(locus_count + further, antigens[further]));
    }
  }
}

void add_unlinked_entries(const HlaFrequencies& frequencies, const Unlinked& unlinked,
                          std::size_t locus, std::vector<CpraEntry>& entries) {
  const std::size_t further = locus - 1;  // of which this locus is the neighbour, unless it is A
  for (std::size_t antigen = 0; antigen < unlinked.genes[locus].size(); ++antigen) {
    const double share = unlinked.genes[locus][antigen] / unlinked.share;
    const AntigenCode code = antigen_code(locus, static_cast<Antigen>(antigen));
    if (locus == 0 || antigen >= frequencies.further[further].size() ||
        frequencies.further[further][antigen].empty()) {
      entries.push_back({1 + locus, share, {code}});
      continue;
    }
    for (const AntigenShare& other : frequencies.further[further][antigen]) {
      entries.push_back({1 + locus,
                         share * other.share,
                         {code, antigen_code(locus_count + further, other.antigen)}});
    }
  }
}

}  // namespace

CpraCalculator::CpraCalculator(const Model& model) : entries_with_(first_drawn_antigen_code) {
  const Demography& donors = model.donors.demography;
  const Stratified<double> weights = stratum_shares(model.labels, donors);
  std::vector<std::vector<CpraEntry>> by_group;
  for (std::size_t stratum = 0; stratum < weights.values().size(); ++stratum) {
    const HlaFrequencies frequencies = hla_frequencies(donors, stratum);
    const Unlinked unlinked = unlinked_part(frequencies);
    std::vector<CpraEntry> entries;
    add_linked_entries(frequencies.haplotypes, entries);
    for (std::size_t locus = 0; locus < locus_count && unlinked.share > 0; ++locus)
      add_unlinked_entries(frequencies, unlinked, locus, entries);
    std::erase_if(entries, [](const CpraEntry& entry) { return entry.share == 0; });
    const auto group =
        static_cast<std::size_t>(std::ranges::find(by_group, entries) - by_group.begin());
    if (group == by_group.size()) {
      by_group.push_back(std::move(entries));
      groups_.push_back({0, unlinked.share});
    }
    groups_[group].share += weights.values()[stratum];
  }

  sums_.resize(groups_.size() * cpra_part_count);
  for (std::size_t group = 0; group < groups_.size(); ++group) {
    for (const CpraEntry& entry : by_group[group]) {
      const EntryPlace place{static_cast<std::uint32_t>(shares_.size()),
                             static_cast<std::uint32_t>(group * cpra_part_count + entry.part)};
      shares_.push_back(entry.share);
      sums_[place.sum] += entry.share;
      for (const AntigenCode code : entry.antigens) entries_with_[code].push_back(place);
    }
  }
  for (AntigenCode code = 0; code < first_drawn_antigen_code; ++code) {
    if (!entries_with_[code].empty() && antigen_of(code) != untyped) antigens_.push_back(code);
  }
}

double CpraCalculator::share_from(std::span<const double> sums) const {
  double donors = 0;
  for (const Group& group : groups_) {
    const double haplotypes = sums[0] + group.unlinked * sums[1] * sums[2] * sums[3];
    donors += group.share * haplotypes * haplotypes;
    sums = sums.subspan(cpra_part_count);
  }
  return std::min(donors, 1.0);
}

// In the order of the codes, so that the rounding does not depend on the order of the list.
double CpraCalculator::acceptable_share(std::span<const AntigenCode> unacceptable) const {
  std::bitset<first_drawn_antigen_code> listed;
  for (const AntigenCode code : unacceptable) {
    if (code < first_named_antibody_code) listed.set(code % first_drawn_antigen_code);
  }
  if (listed.none()) return 1;
  Donors donors(*this);
  double share = 1;
  for (const AntigenCode code : antigens_) {
    if (!listed[code]) continue;
    share = donors.share_without(code);
    donors.exclude_last();
  }
  return share;
}

CpraCalculator::Donors::Donors(const CpraCalculator& calculator)
    : calculator_(&calculator), shares_(calculator.shares_), sums_(calculator.sums_) {}

double CpraCalculator::Donors::share_without(AntigenCode antigen) {
  last_ = antigen;
  trial_sums_ = sums_;
  for (const auto& [entry, sum] : calculator_->entries_with_[antigen])
    trial_sums_[sum] -= shares_[entry];
  return calculator_->share_from(trial_sums_);
}

void CpraCalculator::Donors::exclude_last() {
  sums_.swap(trial_sums_);
  for (const EntryPlace place : calculator_->entries_with_[last_]) shares_[place.entry] = 0;
}

}  // namespace ktm
