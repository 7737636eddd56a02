#include "io/model/haplotype_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>

#include "core/text.hpp"
#include "io/model/demography_reader.hpp"
#include "io/people/antigen_names.hpp"

namespace ktm::io {
namespace {

using Antigens = std::array<Antigen, locus_count>;

constexpr std::size_t most_haplotypes = 65'000;

// The rows of a stratum, summed but not yet rescaled.
struct Sums {
  std::map<Antigens, double> linked;
  std::array<Shares, locus_count> remainder;
};

Sums sum_rows(const StratumRows& stratum, const std::array<std::size_t, locus_count>& columns,
              const Labels& labels) {
  const Table& table = *stratum.table;
  const ShareColumn shares(stratum, "p");
  Sums sums;
  for (std::size_t locus = 0; locus < locus_count; ++locus)
    sums.remainder[locus].resize(labels.antigens[locus].size());
  for (const std::size_t row : stratum.rows) {
    Antigens antigens{};
    std::vector<std::size_t> given;
    for (std::size_t locus = 0; locus < locus_count; ++locus) {
      if (table.is_missing(row, columns[locus])) continue;
      const auto& known = labels.antigens[locus];
      const auto found = std::ranges::find(known, antigen_at(table, row, columns[locus], locus));
      antigens[locus] = static_cast<Antigen>(found - known.begin());
      given.push_back(locus);
    }
    if (given.size() != 1 && given.size() != locus_count) {
      throw UserError(table.where(row),
                      fmt::format("this row has {} of the antigens A, B and DR; give all three for "
                                  "a haplotype, or one for its share outside the listed haplotypes",
                                  given.size()));
    }
    const double share = shares(row);
    if (given.size() == 1) {
      sums.remainder[given[0]][antigens[given[0]]] += share;
    } else if (share > 0) {
      sums.linked[antigens] += share;
    }
    if (sums.linked.size() > most_haplotypes) {
      throw UserError(table.where(row),
                      fmt::format("the table has more than the limit of {} haplotypes{}; move the "
                                  "rare ones into the remainder",
                                  most_haplotypes, stratum.whom));
    }
  }
  return sums;
}

}  // namespace

std::string antigen_at(const Table& table, std::size_t row, std::size_t column, std::size_t locus) {
  // The antigens whose own names are that long.
  static const std::vector<std::string> long_names{"A203",  "A210",   "A2403", "B703",  "B2708",
                                                   "B3901", "B3902",  "B4005", "B5102", "B5103",
                                                   "DR103", "DR1403", "DR1404"};
  const std::string_view text = table.cell(row, column);
  const bool is_allele =
      std::ranges::all_of(text, is_digit) || text.find('*') != std::string_view::npos;
  auto name = typed_antigen(locus, text, is_allele ? std::span<const std::string>() : long_names);
  if (!name) {
    table.fail(
        row, column,
        fmt::format("is {0}, which is no antigen of locus {1}; write it as {1}7, 7 or {1}*07:01",
                    in_quotes(table.text(row, column)), locus_labels()[locus]));
  }
  return std::move(*name);
}

std::optional<std::array<std::size_t, locus_count>> haplotype_columns(const Table& table) {
  if (table.find_column("locus") || table.find_column("antigen")) return std::nullopt;
  std::array<std::optional<std::size_t>, locus_count> found;
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    std::string_view name = table.columns()[column];
    if (name.starts_with("hla_")) name.remove_prefix(4);
    const auto locus = find_label(locus_labels(), name == "drb1" ? "dr" : name);
    if (locus) found[*locus] = table.column(table.columns()[column]);
  }
  if (std::ranges::count(found, std::optional<std::size_t>{}) == locus_count) return std::nullopt;
  std::array<std::size_t, locus_count> columns{};
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const std::optional<std::size_t> column = found[locus];
    columns[locus] = column ? *column : table.column(locus_labels()[locus]);
  }
  return columns;
}

HlaFrequencies read_haplotypes(const StratumRows& stratum,
                               const std::array<std::size_t, locus_count>& columns,
                               const Labels& labels) {
  const Sums sums = sum_rows(stratum, columns, labels);
  double linked = 0;
  for (const auto& [antigens, share] : sums.linked) linked += share;

  // The loci may differ by rounding, so the least remainder of the three is taken for all.
  std::array<double, locus_count> unlinked{};
  double remainder = 1;
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    unlinked[locus] =
        std::accumulate(sums.remainder[locus].begin(), sums.remainder[locus].end(), 0.0);
    const Shares parts =
        normalised({linked, unlinked[locus]}, stratum.table->where(stratum.rows.front()),
                   fmt::format("the haplotypes and of the rows with only an antigen of locus {}{}",
                               locus_labels()[locus], ShareColumn(stratum, "p").whom()));
    remainder = std::min(remainder, parts[1]);
  }

  HlaFrequencies result{sums.remainder};
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    for (double& share : result.genes[locus])
      share *= remainder > 0 ? remainder / unlinked[locus] : 0;
  }
  for (const auto& [antigens, sum] : sums.linked) {
    const double share = sum / linked * (1 - remainder);
    result.haplotypes.push_back({antigens, share});
    for (std::size_t locus = 0; locus < locus_count; ++locus)
      result.genes[locus][antigens[locus]] += share;
  }
  return result;
}

}  // namespace ktm::io
