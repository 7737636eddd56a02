#include "io/people/antibody_columns.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace ktm::io {
namespace {

std::vector<std::string_view> words_in(const Table& table, std::size_t row, std::size_t column) {
  std::vector<std::string_view> words;
  std::string_view rest = table.cell(row, column);
  if (table.is_missing(row, column) || rest == "-" || lower_case(rest) == "none") return words;
  while (!rest.empty()) {
    const std::string_view word =
        rest.substr(0, std::min(rest.find_first_of(" ,;|/+\t\n"), rest.find("\u00A0")));
    rest.remove_prefix(word.size());
    rest = trimmed(rest.substr(rest.find_first_of(",;|/+") == 0 ? 1 : 0));
    if (!word.empty()) words.push_back(word);
  }
  return words;
}

std::vector<std::string> antigens_in(const Table& table, std::size_t row, std::size_t column) {
  std::vector<std::string> names;
  for (const std::string_view word : words_in(table, row, column)) {
    const auto name = parse_antigen(word);
    if (!name) {
      table.fail(
          row, column,
          fmt::format("has {}, which is no antigen; give each with its locus, as in A2 B44 DQ7",
                      in_quotes(word)));
    }
    names.push_back(*name);
  }
  return names;
}

// And no laboratory's number, such as C20210456.
bool may_be_antigen(std::string_view word) {
  const auto name = parse_antigen(word);
  return name && std::ranges::count_if(*name, is_digit) <= 3;
}

// A list that was spread over several columns, or split at its commas, would lose its tail.
void refuse_stray_antigens(const Table& table, std::size_t ids, std::size_t listed) {
  for (std::size_t column = 0; column < table.columns().size(); ++column) {
    if (table.is_hidden(column) || table.share_a_source(column, ids) ||
        table.share_a_source(column, listed))
      continue;
    for (std::size_t row = 0; row < table.rows(); ++row) {
      const std::vector<std::string_view> words = words_in(table, row, column);
      if (words.empty() || !std::ranges::all_of(words, may_be_antigen)) continue;
      table.fail(row, column,
                 fmt::format("is {}, but only 'unacceptable' is read; put all antigens there, with "
                             "spaces between, or remove this column",
                             in_quotes(table.cell(row, column))));
    }
  }
}

// DR51, DR52 and DR53 come from other genes than the typing's DR.
std::optional<std::size_t> typed_locus(const std::string& name) {
  if (name == "DR51" || name == "DR52" || name == "DR53") return std::nullopt;
  return find_label(locus_labels(), name.substr(0, name.find_first_of("0123456789")));
}

// Of an antigen outside A, B and DR. DR51, DR52 and DR53 count as one locus.
std::string other_locus(const std::string& name) {
  return name.substr(0, name.find_first_of("0123456789"));
}

// `typed` counts, for each locus, the donors who list an antigen there.
void note_untyped(const PeopleFile& donors, const std::set<std::string>& antibodies,
                  std::map<std::string, std::size_t> typed, Notes& notes) {
  std::map<std::string, std::vector<std::string>> by_locus;
  for (const std::string& name : antibodies) {
    if (!typed_locus(name)) by_locus[other_locus(name)].push_back(name);
  }
  for (const auto& [locus, names] : by_locus) {
    if (typed[locus] == donors.rows()) continue;
    notes.push_back(fmt::format(
        "{}: antibodies to {} cannot exclude {} of {} donors, whose 'other_antigens' has none of "
        "that kind; nothing is inferred from A, B and DR",
        donors.name(), fmt::join(names, ", "), donors.rows() - typed[locus], donors.rows()));
  }
}

}  // namespace

Antibodies::Antibodies(const std::vector<const PeopleFile*>& files, const Table* table) {
  for (std::size_t file = 0; file < files.size(); ++file) {
    const auto column = files[file]->find("unacceptable");
    for (std::size_t row = 0; column && row < files[file]->rows(); ++row)
      add(file, row, files[file]->table(), row, *column);
  }
  if (table == nullptr) return;
  const std::size_t ids = table->column("id");
  const std::size_t column = table->column("unacceptable");
  refuse_stray_antigens(*table, ids, column);
  for (std::size_t row = 0; row < table->rows(); ++row) {
    for (const auto& [file, person] : rows_named(files, *table, row, ids))
      add(file, person, *table, row, column);
  }
}

// An empty cell leaves the candidate to the model's virtual crossmatch, and "none" does not.
void Antibodies::add(std::size_t file, std::size_t person, const Table& table, std::size_t row,
                     std::size_t column) {
  if (table.is_missing(row, column)) return;
  Entry& entry = entries_.emplace_back(Entry{file, person});
  for (std::string& name : antigens_in(table, row, column))
    entry.antigens.push_back(&*distinct_.insert(std::move(name)).first);
}

std::array<bool, locus_count> Antibodies::loci() const {
  std::array<bool, locus_count> found{};
  for (const std::string& name : distinct_) {
    if (const auto locus = typed_locus(name)) found[*locus] = true;
  }
  return found;
}

void Antibodies::give(std::size_t file, std::vector<Draft<Candidate>>& candidates,
                      bool draws_donors, AntigenNames& names) const {
  std::map<const std::string*, std::vector<AntigenCode>> codes;
  for (const std::string& name : distinct_)
    names.add_unacceptable(name, draws_donors, codes[&name]);
  for (const Entry& entry : entries_) {
    if (entry.file != file) continue;
    auto& known = candidates[entry.row].details.antigens;
    std::vector<AntigenCode>& own = known ? *known : known.emplace();
    for (const std::string* name : entry.antigens)
      own.insert(own.end(), codes[name].begin(), codes[name].end());
  }
}

void Antibodies::check_against(const PeopleFile* file, std::vector<Draft<Donor>>& donors,
                               AntigenNames& names, Notes& notes) const {
  if (distinct_.empty()) return;
  if (const auto column = file != nullptr ? file->find("other_antigens") : std::nullopt) {
    std::map<std::string, std::size_t> typed;
    for (std::size_t row = 0; row < donors.size(); ++row) {
      auto& known = donors[row].details.antigens;
      std::vector<AntigenCode>& own = known ? *known : known.emplace();
      std::set<std::string> loci;
      for (const std::string& name : antigens_in(file->table(), row, *column)) {
        names.add_carried(name, own);
        if (!typed_locus(name)) loci.insert(other_locus(name));
      }
      for (const std::string& locus : loci) ++typed[locus];
    }
    note_untyped(*file, distinct_, std::move(typed), notes);
    return;
  }
  std::vector<std::string> idle;
  std::ranges::copy_if(distinct_, std::back_inserter(idle),
                       [](const std::string& name) { return !typed_locus(name); });
  if (idle.empty()) return;
  notes.push_back(fmt::format(
      "antibodies to {} exclude no donor, since donors are typed only at A, B and DR; give donors "
      "a column 'other_antigens'",
      fmt::join(idle, ", ")));
}

}  // namespace ktm::io
