#include "io/model/haplotype_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "core/text.hpp"
#include "hla/typing.hpp"
#include "io/model/demography_reader.hpp"

namespace ktm::io {
namespace {

using Antigens = std::array<Antigen, locus_count>;
using FurtherAntigens = std::array<Antigen, further_locus_count>;
using AntigenSums = std::map<Antigen, double>;  // `untyped` for the rows that give none

constexpr std::size_t most_haplotypes = 65'000;

Antigen index_among(const Labels& labels, std::size_t locus, const std::string& name) {
  const std::vector<std::string>& known = antigen_labels(labels, locus);
  return static_cast<Antigen>(std::ranges::find(known, name) - known.begin());
}

// What a table says of C, or of DQ, which stands in wherever a row leaves it out.
class KnownAntigens {
 public:
  void add(Antigen neighbour, Antigen antigen, double share) {
    if (antigen == untyped) return;
    by_neighbour_[neighbour][antigen] += share;
    any_neighbour_[antigen] += share;
  }

  // The antigen itself, or else those that go with the neighbour.
  std::vector<AntigenShare> readings(Antigen neighbour, Antigen antigen) const {
    if (antigen != untyped || any_neighbour_.empty()) return {{antigen, 1}};
    const auto found = by_neighbour_.find(neighbour);
    return rescaled(found != by_neighbour_.end() ? found->second : any_neighbour_);
  }

  // Empty if the table lacks the locus.
  std::vector<AntigenShare> completed(Antigen neighbour, const AntigenSums& sums) const {
    AntigenSums whole;
    for (const auto& [given, sum] : sums) {
      for (const auto& [antigen, share] : readings(neighbour, given)) whole[antigen] += sum * share;
    }
    whole.erase(untyped);
    return rescaled(whole);
  }

 private:
  static std::vector<AntigenShare> rescaled(const AntigenSums& sums) {
    double total = 0;
    for (const auto& [antigen, sum] : sums) total += sum;
    std::vector<AntigenShare> shares;
    for (const auto& [antigen, sum] : sums) shares.push_back({antigen, sum / total});
    return shares;
  }

  std::map<Antigen, AntigenSums> by_neighbour_;
  AntigenSums any_neighbour_;
};

using KnownFurther = std::array<KnownAntigens, further_locus_count>;

// The C and the DQ of one linked haplotype, whose rows sum to `total`.
std::vector<Haplotype::Further> further_of(const Antigens& antigens, double total,
                                           const std::map<FurtherAntigens, double>& rows,
                                           const KnownFurther& known) {
  std::map<FurtherAntigens, double> whole;
  for (const auto& [given, sum] : rows) {
    for (const AntigenShare& c : known[0].readings(antigens[neighbour_of(0)], given[0])) {
      for (const AntigenShare& dq : known[1].readings(antigens[neighbour_of(1)], given[1]))
        whole[{c.antigen, dq.antigen}] += sum / total * c.share * dq.share;
    }
  }
  whole.erase({untyped, untyped});
  std::vector<Haplotype::Further> further;
  for (const auto& [pair, share] : whole) further.push_back({pair, share});
  return further;
}

}  // namespace

// The rows of a stratum, summed but not yet rescaled.
struct FrequencyTable::Sums {
  std::map<Antigens, double> linked;
  std::array<Shares, locus_count> remainder;

  std::map<Antigens, std::map<FurtherAntigens, double>> linked_further;
  std::array<std::map<Antigen, AntigenSums>, further_locus_count>
      remainder_further;  // by neighbour
  KnownFurther known;

  // A row has all three of A, B and DR, or one.
  void add(const Antigens& antigens, const FurtherAntigens& further, double share,
           const Location& where) {
    const bool is_linked = std::ranges::count(antigens, untyped) == 0;
    if (is_linked) {
      linked[antigens] += share;
      linked_further[antigens][further] += share;
    }
    for (std::size_t locus = 0; locus < locus_count && !is_linked; ++locus) {
      if (antigens[locus] != untyped) remainder[locus][antigens[locus]] += share;
    }
    for (std::size_t i = 0; i < further_locus_count; ++i) {
      const Antigen neighbour = antigens[neighbour_of(i)];
      if (neighbour == untyped && further[i] != untyped) {
        throw UserError(where, fmt::format("this row has a {} and no {}; outside the listed "
                                           "haplotypes, give C beside its B, and DQ beside its DR",
                                           all_locus_labels()[locus_count + i],
                                           locus_labels()[neighbour_of(i)]));
      }
      known[i].add(neighbour, further[i], share);
      if (!is_linked && neighbour != untyped) remainder_further[i][neighbour][further[i]] += share;
    }
  }
};

FrequencyTable::FrequencyTable(const Table& table, const Equivalences& names)
    : table_(&table), names_(&names) {
  if (table.find_column("locus") || table.find_column("antigen")) return;
  for (const std::string& name : table.columns()) {
    const auto locus = static_cast<std::size_t>(parse_hla_locus(name).value_or(HlaLocus::bw));
    if (locus < all_locus_count) columns_[locus] = table.column(name);
    has_haplotypes_ = has_haplotypes_ || locus < locus_count;
  }
  for (std::size_t locus = 0; locus < locus_count && has_haplotypes_; ++locus) {
    if (!columns_[locus]) columns_[locus] = table.column(locus_labels()[locus]);  // refuses it
  }
}

std::string FrequencyTable::antigen_at(std::size_t row, std::size_t column,
                                       std::size_t locus) const {
  // The antigens whose own names read like alleles, or like those of another locus.
  static const std::vector<std::string> unusual{
      "A203",  "A210",  "A2403", "B703",   "B2708",  "B3901", "B3902", "B4005",
      "B5102", "B5103", "DR103", "DR1403", "DR1404", "DR51",  "DR52",  "DR53"};
  const std::string_view text = table_->cell(row, column);
  const bool is_allele = (text.size() > 2 && std::ranges::all_of(text, is_digit)) ||
                         text.find_first_of("*:") != std::string_view::npos;
  if (locus < locus_count && !is_allele) {
    auto label = normalise_antigen(locus, text);
    if (label && find_label(unusual, *label)) return std::move(*label);
  }
  const auto own_locus = static_cast<HlaLocus>(locus);
  const Typing typing = parse_typing(text, own_locus, *names_);
  if (typing.fault.empty() && typing.copies.size() == 1 && typing.other_genotypes.empty() &&
      typing.copies[0][0].locus == own_locus) {
    HlaName name = typing.copies[0][0];
    // Without a table of names, a bare 103 is the allele 01:03 like any other.
    if (is_allele && name.first == 103 && !names_->has_table()) name.first = 1;
    return to_string(names_->antigen_of(name));
  }
  table_->fail(
      row, column,
      fmt::format("is {0}, which is no antigen of locus {1}; write it as {1}7, 7 or {1}*07:01",
                  in_quotes(table_->text(row, column)), all_locus_labels()[locus]));
}

const std::string& FrequencyTable::remembered_antigen_at(std::size_t row, std::size_t column,
                                                         std::size_t locus) const {
  std::string& antigen = by_cell_[locus][table_->cell(row, column)];
  if (antigen.empty()) antigen = antigen_at(row, column, locus);
  return antigen;
}

std::vector<std::pair<std::size_t, std::string>> FrequencyTable::antigens_in(
    std::size_t row) const {
  if (!has_haplotypes_) {
    const std::size_t locus = table_->choice(row, table_->column("locus"), all_locus_labels());
    return {{locus, antigen_at(row, table_->column("antigen"), locus)}};
  }
  std::vector<std::pair<std::size_t, std::string>> antigens;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const std::optional<std::size_t> column = columns_[locus];
    if (column && !table_->is_missing(row, *column))
      antigens.emplace_back(locus, remembered_antigen_at(row, *column, locus));
  }
  return antigens;
}

HlaFrequencies FrequencyTable::frequencies(const StratumRows& stratum, const Labels& labels) const {
  return has_haplotypes_ ? of_haplotypes(stratum, labels) : of_genes(stratum, labels);
}

HlaFrequencies FrequencyTable::of_genes(const StratumRows& stratum, const Labels& labels) const {
  std::array<Shares, all_locus_count> shares;
  std::array<std::set<Antigen>, all_locus_count> given;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus)
    shares[locus].resize(antigen_labels(labels, locus).size());
  for (const std::size_t row : stratum.rows) {
    const auto [locus, name] = antigens_in(row).front();
    const Antigen antigen = index_among(labels, locus, name);
    shares[locus][antigen] = table_->number(row, table_->column("p"), probability);
    if (given[locus].insert(antigen).second) continue;
    const std::size_t column = table_->column("antigen");
    table_->fail(row, column,
                 fmt::format("gives {} a second time{}; keep only one row",
                             in_quotes(table_->text(row, column)), stratum.whom));
  }
  HlaFrequencies result;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    if (locus >= locus_count && given[locus].empty()) continue;
    const Shares own = normalised(
        shares[locus], table_->where(stratum.rows.front()),
        fmt::format("column 'p' at locus {}{}", all_locus_labels()[locus], stratum.whom));
    if (locus < locus_count) {
      result.genes[locus] = own;
      continue;
    }
    std::vector<AntigenShare> any;
    for (const Antigen antigen : given[locus]) any.push_back({antigen, own[antigen]});
    const std::size_t further = locus - locus_count;
    result.further[further].assign(result.genes[neighbour_of(further)].size(), any);
  }
  return result;
}

FrequencyTable::Sums FrequencyTable::sum_haplotypes(const StratumRows& stratum,
                                                    const Labels& labels) const {
  const ShareColumn shares(stratum, "p");
  Sums sums;
  for (std::size_t locus = 0; locus < locus_count; ++locus)
    sums.remainder[locus].resize(labels.antigens[locus].size());
  for (const std::size_t row : stratum.rows) {
    Antigens antigens{untyped, untyped, untyped};
    FurtherAntigens further{untyped, untyped};
    for (const auto& [locus, name] : antigens_in(row)) {
      (locus < locus_count ? antigens[locus] : further[locus - locus_count]) =
          index_among(labels, locus, name);
    }
    const auto given =
        locus_count - static_cast<std::size_t>(std::ranges::count(antigens, untyped));
    if (given != 1 && given != locus_count) {
      throw UserError(table_->where(row),
                      fmt::format("this row has {} of the antigens A, B and DR; give all three for "
                                  "a haplotype, or one for its share outside the listed haplotypes",
                                  given));
    }
    const double share = shares(row);
    if (share == 0) continue;
    sums.add(antigens, further, share, table_->where(row));
    if (sums.linked.size() > most_haplotypes) {
      throw UserError(table_->where(row),
                      fmt::format("the table has more than the limit of {} haplotypes{}; move the "
                                  "rare ones into the remainder",
                                  most_haplotypes, stratum.whom));
    }
  }
  return sums;
}

HlaFrequencies FrequencyTable::of_haplotypes(const StratumRows& stratum,
                                             const Labels& labels) const {
  const Sums sums = sum_haplotypes(stratum, labels);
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
    result.haplotypes.push_back(
        {antigens, share, further_of(antigens, sum, sums.linked_further.at(antigens), sums.known)});
    for (std::size_t locus = 0; locus < locus_count; ++locus)
      result.genes[locus][antigens[locus]] += share;
  }
  for (std::size_t i = 0; i < further_locus_count; ++i) {
    result.further[i].resize(result.genes[neighbour_of(i)].size());
    for (const auto& [neighbour, rows] : sums.remainder_further[i])
      result.further[i][neighbour] = sums.known[i].completed(neighbour, rows);
  }
  return result;
}

}  // namespace ktm::io
