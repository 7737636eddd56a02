#include "io/people/hla/antibody_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "hla/typing.hpp"

namespace ktm::io {
namespace {

constexpr std::size_t most_distinct_antibodies = 5000;

// A list that was spread over several columns, or split at its commas, would lose its tail.
void refuse_stray_antigens(const Table& table, std::size_t ids, std::size_t listed,
                           const Equivalences& equivalences) {
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    if (table.is_hidden(column) || table.share_a_source(column, ids) ||
        table.share_a_source(column, listed))
      continue;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      const Typing typing = parse_typing(table.cell(row, column), std::nullopt, equivalences);
      if (!typing.fault.empty() || typing.copies.empty()) continue;
      table.fail(row, column,
                 fmt::format("is {}, but only 'unacceptable' is read; put all antigens there, with "
                             "spaces between, or remove this column",
                             in_quotes(table.cell(row, column))));
    }
  }
}

}  // namespace

AntibodyColumns::AntibodyColumns(const std::vector<const PeopleFile*>& files, const Table* table,
                                 AntigenNames& names)
    : antigens_(&names) {
  for (std::size_t file = 0; file < files.size(); ++file) {
    const auto column = files[file]->find("unacceptable");
    for (std::size_t row = 0; column && row < files[file]->rows(); ++row)
      add(file, row, files[file]->table(), row, *column);
  }
  if (table == nullptr) return;
  const std::size_t ids = table->column("id");
  const std::size_t column = table->column("unacceptable");
  refuse_stray_antigens(*table, ids, column, names.equivalences());
  for (std::size_t row = 0; row < table->rows(); ++row) {
    for (const auto& [file, person] : rows_named(files, *table, row, ids))
      add(file, person, *table, row, column);
  }
}

// An empty cell leaves the candidate's antibodies to the model, and "none" does not.
void AntibodyColumns::add(std::size_t file, std::size_t person, const Table& table, std::size_t row,
                          std::size_t column) {
  if (table.is_missing(row, column)) return;
  Entry& entry = entries_.emplace_back(Entry{file, person});
  const std::string_view text = table.cell(row, column);
  if (lower_case(text) == "none") return;
  const Typing typing = parse_typing(text, std::nullopt, antigens_->equivalences());
  if (!typing.fault.empty())
    table.fail(row, column, typing.fault + "; give each antigen with its locus, as in A2 B44 DQ7");
  for (const HlaName& name : typing.names()) {
    const auto [found, is_new] = indexes_.emplace(name, static_cast<std::uint16_t>(names_.size()));
    entry.antibodies.push_back(found->second);
    if (!is_new) continue;
    if (names_.size() == most_distinct_antibodies) {
      table.fail(row, column,
                 fmt::format("brings the different antibodies past the limit of {}; check that it "
                             "holds antigens",
                             most_distinct_antibodies));
    }
    names_.push_back(name);
    antigens_->add_name(name);
  }
}

std::array<bool, locus_count> AntibodyColumns::loci() const {
  std::array<bool, locus_count> found{};
  for (const HlaName& name : names_) {
    if (const auto locus = static_cast<std::size_t>(name.locus); locus < locus_count)
      found[locus] = true;
  }
  return found;
}

}  // namespace ktm::io
