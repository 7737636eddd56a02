#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "io/model/strata.hpp"

namespace ktm::io {

// What a table of HLA says of one stratum.
struct HlaFrequencies {
  std::array<Shares, locus_count> genes;
  std::vector<Haplotype> haplotypes;
};

// The usual spelling of the antigen in a cell.
std::string antigen_at(const Table& table, std::size_t row, std::size_t column, std::size_t locus);

// The columns A, B and DR of a table of haplotypes. Nothing for a table of gene frequencies.
std::optional<std::array<std::size_t, locus_count>> haplotype_columns(const Table& table);

// A row with three antigens is a haplotype, and a row with one is its part of the remainder. Rows
// that differ only in finer typing, or at further loci, are summed.
HlaFrequencies read_haplotypes(const StratumRows& stratum,
                               const std::array<std::size_t, locus_count>& columns,
                               const Labels& labels);

}  // namespace ktm::io
