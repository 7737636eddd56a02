#include "io/model/hla_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <set>
#include <utility>

#include "hla/matching.hpp"
#include "io/model/equivalence_reader.hpp"
#include "io/model/haplotype_reader.hpp"
#include "model/status.hpp"

namespace ktm::io {
namespace {

std::optional<Field> hla_setting(const Field& root, std::string_view key) {
  const auto section = root.find("hla");
  if (!section || section->is("none")) return std::nullopt;
  return section
      ->with_keys(
          {"equivalences", "coarse_donors", "alleles_in_tables", "antibodies_after_failure"})
      .find(key);
}

const std::vector<std::string>& frequency_columns() {
  static const std::vector<std::string> columns{"locus", "antigen", "p",     "a",     "b",
                                                "dr",    "drb1",    "hla_a", "hla_b", "hla_dr"};
  return columns;
}

// In numerical order, whatever the order of the rows.
void read_antigen_labels(const std::vector<Field>& fields, const Equivalences& names,
                         Sources& sources, Labels& labels) {
  std::array<std::set<std::pair<std::size_t, std::string>>, all_locus_count> found;
  const auto collect = [&](const StratumRows& stratum) {
    const FrequencyTable table(*stratum.table, names);
    for (const std::size_t row : stratum.rows) {
      for (const auto& [locus, name] : table.antigens_in(row)) {
        found[locus].emplace(name.size(), name);
        if (found[locus].size() <= most_antigens) continue;
        throw UserError(
            stratum.table->where(row),
            fmt::format("locus {} has more than the limit of {} antigens; merge the rare ones",
                        all_locus_labels()[locus], most_antigens));
      }
    }
    return 0;
  };
  for (const Field& field : fields)
    read_stratified<int>(field, labels, sources, {frequency_columns(), collect});
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    for (const auto& [length, name] : found[locus]) antigen_labels(labels, locus).push_back(name);
  }
}

void read_frequencies(const Field& field, const Equivalences& names, const Labels& labels,
                      Sources& sources, Demography& demography) {
  const auto from_rows = [&](const StratumRows& stratum) {
    return FrequencyTable(*stratum.table, names).frequencies(stratum, labels);
  };
  const auto all =
      read_stratified<HlaFrequencies>(field, labels, sources, {frequency_columns(), from_rows});
  const auto each = [&](auto member) {
    return [&all, member](std::size_t sex, std::size_t race) { return all(sex, race).*member; };
  };
  demography.hla = {labels, each(&HlaFrequencies::genes)};
  demography.further_hla = {labels, each(&HlaFrequencies::further)};
  if (std::ranges::any_of(all.values(), [](const auto& one) { return !one.haplotypes.empty(); }))
    demography.haplotypes = {labels, each(&HlaFrequencies::haplotypes)};
}

}  // namespace

void read_hla(const Field& root, Sources& sources, Model& model) {
  const auto alleles = hla_setting(root, "alleles_in_tables");
  model.hla.equivalences = read_equivalences(root, sources);
  const Equivalences by_first_field(Equivalences::of_splits({}));
  const bool uses_table = (!alleles || alleles->choice({"antigen", "first-field"}) == 0) &&
                          model.hla.equivalences->has_table();
  const Equivalences& names = uses_table ? *model.hla.equivalences : by_first_field;
  const Field candidates = root["candidates"]["hla"];
  const Field donors = root["donors"]["hla"];
  read_antigen_labels({candidates, donors}, names, sources, model.labels);
  set_broad_antigens(*model.hla.equivalences, model.labels);
  read_frequencies(candidates, names, model.labels, sources, model.candidates.demography);
  read_frequencies(donors, names, model.labels, sources, model.donors.demography);
}

void read_antibodies(const Field& root, Model& model) {
  if (const auto chance = hla_setting(root, "antibodies_after_failure"))
    model.hla.antibodies_after_failure = chance->number(probability);
  const auto field = root["candidates"].find("antibodies");
  if (!field || field->choice({"none", "drawn"}) == 0) return;
  if (!cpra_index(model.labels)) {
    field->fail(
        "is drawn, but candidates have no CPRA for the antibodies to meet; add a trait 'cpra' to "
        "'candidates.traits'");
  }
  model.hla.draws_antibodies = true;
  // For those whose recorded CPRA changes with time, and who therefore get no antigens.
  if (model.offers.virtual_crossmatch.empty()) {
    model.offers.virtual_crossmatch = {
        Factor{{"candidate.cpra / 100", "", field->where()}, {{"", 1}}}};
  }
}

}  // namespace ktm::io
