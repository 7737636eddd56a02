#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "hla/equivalences.hpp"
#include "hla/hla_sampler.hpp"
#include "io/model/strata.hpp"

namespace ktm::io {

// A model's table of gene frequencies, or of haplotypes. Rows of haplotypes that differ only in
// finer typing, or at loci beyond the five, are summed.
class FrequencyTable {
 public:
  // An allele counts as the antigen that `names` gives it.
  FrequencyTable(const Table& table, const Equivalences& names);

  // Each with its locus, in the order of the loci.
  std::vector<std::pair<std::size_t, std::string>> antigens_in(std::size_t row) const;

  HlaFrequencies frequencies(const StratumRows& stratum, const Labels& labels) const;

 private:
  struct Sums;

  std::string antigen_at(std::size_t row, std::size_t column, std::size_t locus) const;
  const std::string& remembered_antigen_at(std::size_t row, std::size_t column,
                                           std::size_t locus) const;
  Sums sum_haplotypes(const StratumRows& stratum, const Labels& labels) const;
  HlaFrequencies of_haplotypes(const StratumRows& stratum, const Labels& labels) const;
  HlaFrequencies of_genes(const StratumRows& stratum, const Labels& labels) const;

  const Table* table_;
  const Equivalences* names_;
  bool has_haplotypes_ = false;
  std::array<std::optional<std::size_t>, all_locus_count> columns_;  // of the haplotypes
  mutable std::array<std::map<std::string_view, std::string>, all_locus_count> by_cell_;
};

}  // namespace ktm::io
