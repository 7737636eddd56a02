#include "hla/matching.hpp"

#include <algorithm>
#include <numeric>

#include "core/text.hpp"

namespace ktm {

std::string broad_label(const Equivalences& equivalences, const std::string& antigen) {
  const auto name = parse_hla_name(antigen);
  // A model's own antigen whose name reads like an allele, such as A203, is no split.
  if (!name || to_string(*name) != antigen) return antigen;
  return to_string(equivalences.broad_of(*name));
}

void set_broad_antigens(const Equivalences& equivalences, Labels& labels) {
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    labels.broad_antigens[locus].clear();
    for (const std::string& antigen : antigen_labels(labels, locus))
      labels.broad_antigens[locus].push_back(broad_label(equivalences, antigen));
  }
}

std::vector<Antigen> matching_antigens(const Labels& labels, std::size_t locus, MatchLevel level) {
  std::vector<Antigen> antigens(antigen_labels(labels, locus).size());
  std::iota(antigens.begin(), antigens.end(), Antigen{0});
  if (level == MatchLevel::split) return antigens;
  const std::vector<std::string>& broads = labels.broad_antigens[locus];
  for (std::size_t i = 0; i < std::min(antigens.size(), broads.size()); ++i)
    antigens[i] = static_cast<Antigen>(std::ranges::find(broads, broads[i]) - broads.begin());
  return antigens;
}

DonorFrequencies donor_frequencies(const Model& model, std::size_t locus, MatchLevel level) {
  const Demography& donors = model.donors.demography;
  const Stratified<double> weights = stratum_shares(model.labels, donors);
  DonorFrequencies result{matching_antigens(model.labels, locus, level)};
  result.shares.resize(result.counts_as.size());
  for (std::size_t stratum = 0; stratum < weights.values().size(); ++stratum) {
    const Shares& own = donors.hla.values()[stratum][locus];
    for (std::size_t antigen = 0; antigen < own.size(); ++antigen)
      result.shares[result.counts_as[antigen]] += weights.values()[stratum] * own[antigen];
  }
  const std::vector<std::string>& broads = model.labels.broad_antigens[locus];
  for (std::size_t i = 0; i < std::min(result.counts_as.size(), broads.size()); ++i) {
    const auto broad = find_label(model.labels.antigens[locus], broads[i]);
    if (broad && result.shares[result.counts_as[i]] == 0 && result.shares[*broad] > 0)
      result.counts_as[i] = static_cast<Antigen>(*broad);
  }
  return result;
}

MatchedTyping::MatchedTyping(const Labels& labels, const MatchLevels& levels) {
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    std::iota(counts_as_[locus].begin(), counts_as_[locus].end(), Antigen{0});
    std::ranges::copy(matching_antigens(labels, locus, levels[locus]), counts_as_[locus].begin());
  }
}

}  // namespace ktm
