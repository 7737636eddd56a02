#include "io/model/equivalence_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <utility>
#include <vector>

namespace ktm::io {
namespace {

std::map<HlaName, HlaName> read_broads(const Field& root, Sources& sources) {
  const auto field = root.find("antigen_splits");
  if (!field || field->is("none")) return {};
  const Table table = sources.table(*field, {"split", "broad"});
  const std::size_t split = table.column("split");
  const std::size_t broad = table.column("broad");
  const auto antigen = [&](std::size_t row, std::size_t column) {
    const auto name = parse_hla_name(table.cell(row, column));
    if (name) return name->namesake_antigen();
    table.fail(row, column,
               fmt::format("is {}; give an antigen with its locus, such as A23",
                           in_quotes(table.cell(row, column))));
  };
  std::map<HlaName, HlaName> broads;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (antigen(row, split).locus != antigen(row, broad).locus)
      table.fail(row, broad, "is at another locus than its split; mend one of them");
    if (!broads.emplace(antigen(row, split), antigen(row, broad)).second)
      table.fail(row, split, "is listed twice; keep only one");
  }
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (broads.contains(antigen(row, broad)))
      table.fail(row, broad, "is itself listed as a split; give the broadest antigen");
  }
  return broads;
}

// Names with spaces between them.
HlaNames names_in(const Table& table, std::size_t row, std::optional<std::size_t> column,
                  HlaLocus locus) {
  HlaNames names;
  if (!column || table.is_missing(row, *column)) return names;
  for (std::string_view rest = table.cell(row, *column); !rest.empty();) {
    const std::string_view word = rest.substr(0, rest.find(' '));
    rest.remove_prefix(std::min(word.size() + 1, rest.size()));
    if (word.empty()) continue;
    const auto name = parse_hla_name(word, locus);
    if (!name) {
      table.fail(row, *column,
                 fmt::format("has {}, which is no HLA name; give names such as 2, 02:01 and "
                             "02:01P, with spaces between",
                             in_quotes(word)));
    }
    names.insert(*name);
  }
  return names;
}

void read_equivalence_row(const Table& table, std::size_t row, Equivalences::Tables& tables,
                          std::map<HlaName, HlaName>& matches) {
  const std::size_t loci = table.column("locus");
  const auto locus = parse_hla_locus(table.cell(row, loci));
  if (!locus) {
    table.fail(
        row, loci,
        fmt::format("is {}; give a locus such as A, DR or DQA1", in_quotes(table.cell(row, loci))));
  }
  const std::size_t column = table.column("name");
  const HlaNames own = names_in(table, row, column, *locus);
  if (own.size() != 1) table.fail(row, column, "must have one name; give each a row of its own");
  const HlaName& name = *own.begin();
  const std::size_t matching = table.column("matches");
  for (const HlaName& other : names_in(table, row, matching, *locus)) {
    if (!matches.emplace(other, name).second) {
      table.fail(row, matching,
                 fmt::format("has {}, which already matches {}; keep it in one row",
                             to_string(other), to_string(matches.at(other))));
    }
  }
  const auto add = [&](std::map<HlaName, HlaNames>& rows, std::optional<std::size_t> from) {
    HlaNames names = names_in(table, row, from, *locus);
    if (!names.empty() && !rows.emplace(name, std::move(names)).second)
      table.fail(row, column, "is listed twice; keep only one row");
  };
  add(tables.excluded, table.column("excludes"));
  add(tables.carried_by, table.find_column("carried_by"));
}

}  // namespace

std::shared_ptr<const Equivalences> read_equivalences(const Field& root, Sources& sources) {
  Equivalences::Tables tables = Equivalences::of_splits(read_broads(root, sources));
  auto coarse = CoarseDonors::excluded;
  const auto section = root.find("hla");
  if (section && !section->is("none")) {
    if (const auto field = section->find("coarse_donors"))
      coarse = static_cast<CoarseDonors>(field->choice({"excluded", "by-table"}));
    if (const auto field = section->find("equivalences"); field && !field->is("none")) {
      const Table table = sources.hla_table(*field, {"locus", "name", "matches", "excludes"});
      std::map<HlaName, HlaName> matches;
      for (std::size_t row = 0; row < table.rows(); ++row)
        read_equivalence_row(table, row, tables, matches);
      tables.antigens = std::move(matches);
    }
  }
  return std::make_shared<const Equivalences>(std::move(tables), coarse);
}

}  // namespace ktm::io
