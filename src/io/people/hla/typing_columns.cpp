#include "io/people/hla/typing_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <optional>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "hla/matching.hpp"
#include "io/text/cell_memo.hpp"

namespace ktm::io {
namespace {

constexpr std::string_view gl_string_column = "gl_string";

// All the loci beyond the five count as one more.
std::size_t part_of(const HlaName& name) {
  return std::min(static_cast<std::size_t>(name.locus), all_locus_count);
}

// Of the expressed copies at a locus, each as its first name, without repeats.
std::vector<std::string> antigens_of(const std::vector<GeneCopy>& genotype, std::size_t locus,
                                     const Equivalences& equivalences, bool& is_ambiguous) {
  std::vector<std::string> antigens;
  for (const GeneCopy& copy : genotype) {
    const auto expressed = std::ranges::find(copy, false, &HlaName::is_null);
    if (expressed == copy.end() || part_of(*expressed) != locus) continue;
    const HlaName antigen = equivalences.antigen_of(*expressed);
    for (const HlaName& other : copy)
      is_ambiguous = is_ambiguous || other.is_null || equivalences.antigen_of(other) != antigen;
    std::string label = to_string(antigen);
    if (!find_label(antigens, label)) antigens.push_back(std::move(label));
  }
  return antigens;
}

// Laboratories often list a broad beside its split, as in "DQ3 DQ7".
void drop_broads_of_listed_splits(std::vector<std::string>& antigens,
                                  const Equivalences& equivalences) {
  std::set<std::string> broads;
  for (const std::string& antigen : antigens) {
    std::string broad = broad_label(equivalences, antigen);
    if (broad != antigen) broads.insert(std::move(broad));
  }
  std::erase_if(antigens, [&](const std::string& antigen) { return broads.contains(antigen); });
}

// Both cells may have the same pair.
void refuse_third_antigen(const TypingColumns::Part& first, const TypingColumns::Part& second,
                          std::size_t locus, const Table& table, std::size_t row,
                          std::size_t column) {
  std::set<std::string> all(first.antigens.begin(), first.antigens.end());
  all.insert(second.antigens.begin(), second.antigens.end());
  if (all.size() <= 2) return;
  table.fail(row, column,
             fmt::format("gives {} antigens at locus {} ({}), and a person has two; mend it",
                         all.size(), all_locus_labels()[locus], some_of(all)));
}

std::string why_untyped(const TypingColumns::Part& first, const TypingColumns::Part& second,
                        std::size_t locus, bool has_columns) {
  const std::string& label = all_locus_labels()[locus];
  if (!first.loci.empty() || !second.loci.empty())
    return fmt::format("leaves no expressed antigen at locus {}; ", label);
  if (has_columns) return "is missing, and so is the second antigen; ";
  return fmt::format("has no antigen of locus {}; ", label);
}

// From two cells, either of which may have both antigens.
std::array<Antigen, 2> joined(std::array<Antigen, 2> first, std::array<Antigen, 2> second) {
  if (first[0] != first[1]) return first;
  return second[0] != second[1] ? second : std::array{first[0], second[0]};
}

struct RowCount {
  void add(std::size_t row) {
    if (count++ == 0) first = row;
  }
  std::size_t count = 0;
  std::size_t first = 0;
};

}  // namespace

TypingColumns::TypingColumns(const PeopleFile& file, const Needs& needs, bool for_crossmatch,
                             AntigenNames& names, Notes& notes)
    : file_(&file), names_(&names) {
  const bool reads_all = for_crossmatch && file.has_donors();
  bool reads_others = reads_all;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    if (is_taken_by_trait(file, names.labels(), locus)) continue;
    const Needs::Use use = needs.use(typing_column(locus, 0));
    const bool is_further = locus >= locus_count;
    // C and DQ are not even kept for the events, unless something else has them.
    const bool is_idle =
        is_further && use == Needs::Use::unread && !names.model_draws(static_cast<HlaLocus>(locus));
    is_read_[locus] = (use != Needs::Use::ignored && !is_idle) || (reads_all && is_further);
    if (is_read_[locus]) read_locus_columns(locus, use == Needs::Use::required);
    reads_others = reads_others || (is_further && is_read_[locus]);
  }
  if (std::ranges::count(is_read_, true) > 0)
    gl_strings_ = read_list_column(gl_string_column, true);
  if (reads_others && file.has_donors())
    other_antigens_ = read_list_column("other_antigens", false);
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    if (is_read_[locus]) check_locus(locus, needs);
  }
  note_doubts(notes);
}

std::uint32_t TypingColumns::add_part(const Typing& typing, std::size_t locus) {
  const Equivalences& equivalences = names_->equivalences();
  Part part;
  for (const HlaName& name : typing.names()) {
    if (part_of(name) != locus) continue;
    names_->add_name(name);
    part.loci.push_back(name.locus);
    if (!name.is_null) part.names.push_back(name);
  }
  if (part.loci.empty()) return 0;
  if (locus < all_locus_count) {
    part.antigens = antigens_of(typing.copies, locus, equivalences, part.is_ambiguous);
    for (const std::vector<GeneCopy>& genotype : typing.other_genotypes) {
      auto other = antigens_of(genotype, locus, equivalences, part.is_ambiguous);
      if (part.antigens.empty()) part.antigens = other;
      if (!other.empty() && !std::ranges::is_permutation(other, part.antigens))
        part.is_ambiguous = true;
    }
  }
  parts_.push_back(std::move(part));
  return static_cast<std::uint32_t>(parts_.size() - 1);
}

std::uint32_t TypingColumns::read_locus_cell(std::size_t row, std::size_t column,
                                             std::size_t locus) {
  const Table& table = file_->table();
  const std::string_view text = table.cell(row, column);
  if (table.is_missing(row, column)) return 0;
  const auto add = [this](Part part) {
    parts_.push_back(std::move(part));
    return static_cast<std::uint32_t>(parts_.size() - 1);
  };
  if (lower_case(text) == "untested") return add({.is_untested = true});
  const auto own_locus = static_cast<HlaLocus>(locus);
  const Typing typing = parse_typing(text, own_locus, names_->equivalences());
  // A model may have an antigen whose name reads like another's allele, such as A203.
  if (locus < locus_count && text.find_first_of(":*") == std::string_view::npos) {
    const auto label = normalise_antigen(locus, text);
    if (label && names_->model_has(locus, *label)) return add({typing.names(), {*label}});
  }
  const std::vector<HlaName> names = typing.names();
  if (typing.fault.empty() &&
      std::ranges::count(names, own_locus, &HlaName::locus) == std::ssize(names))
    return add_part(typing, locus);
  const std::string& label = all_locus_labels()[locus];
  const bool is_one_word = text.find_first_of(" ,;/~+|^?(") == std::string_view::npos;
  std::string cause = typing.fault.empty() ? "has a name of another locus" : typing.fault;
  if (is_one_word) cause = "is no antigen of locus " + label;
  table.fail(row, column,
             fmt::format("is {0}, which {1}; write it as {2}7, 7 or {2}*07:01, and leave a "
                         "homozygote's second one empty{3}",
                         in_quotes(text), cause, label,
                         typing.fault.empty() && !is_one_word
                             ? "; a typing of several loci goes in a column 'gl_string'"
                             : ""));
}

TypingColumns::PartList TypingColumns::read_list_cell(std::size_t row, std::size_t column,
                                                      bool is_whole_typing) {
  const Table& table = file_->table();
  const std::string_view text = table.cell(row, column);
  PartList list{};
  if (table.is_missing(row, column) || lower_case(text) == "none") return list;
  const Typing typing = parse_typing(text, std::nullopt, names_->equivalences());
  if (!typing.fault.empty()) {
    table.fail(row, column,
               typing.fault + "; give each antigen or allele with its locus, as in Cw7 DQB1*03:01");
  }
  for (std::size_t locus = 0; locus < list.size(); ++locus) {
    list[locus] = add_part(typing, locus);
    Part& part = parts_[list[locus]];
    if (is_whole_typing || list[locus] == 0) continue;
    drop_broads_of_listed_splits(part.antigens, names_->equivalences());
    part.is_ambiguous = part.is_ambiguous || part.antigens.size() > 2;
    part.antigens.resize(std::min<std::size_t>(part.antigens.size(), 2));
  }
  return list;
}

void TypingColumns::read_locus_columns(std::size_t locus, bool is_required) {
  const Table& table = file_->table();
  const bool has_both = file_->has(typing_column(locus, 0)) && file_->has(typing_column(locus, 1));
  // Beside the columns of A, B and DR, a lone c1 may well mean something else.
  if (!file_->has(typing_column(locus, 0)) || (!has_both && locus >= locus_count && !is_required))
    return;
  by_locus_[locus].resize(table.rows());
  for (std::size_t which = 0; which < 2; ++which) {
    const std::size_t column = table.column(typing_column(locus, which));
    auto part_in = remembering<std::uint32_t>(
        table, column, [&](std::size_t row) { return read_locus_cell(row, column, locus); });
    for (std::size_t row = 0; row < table.rows(); ++row)
      by_locus_[locus][row][which] = part_in(row);
  }
}

std::vector<TypingColumns::PartList> TypingColumns::read_list_column(std::string_view name,
                                                                     bool is_whole_typing) {
  const auto column = file_->find(name);
  if (!column) return {};
  auto list_in = remembering<PartList>(file_->table(), *column, [&](std::size_t row) {
    return read_list_cell(row, *column, is_whole_typing);
  });
  std::vector<PartList> lists(file_->rows());
  for (std::size_t row = 0; row < lists.size(); ++row) lists[row] = list_in(row);
  return lists;
}

// From the first of the three sources that says anything at the locus.
TypingColumns::PartPair TypingColumns::typing_at(std::size_t row, std::size_t locus) const {
  if (!by_locus_[locus].empty() && by_locus_[locus][row] != PartPair{})
    return by_locus_[locus][row];
  if (!gl_strings_.empty() && gl_strings_[row][locus] != 0) return {gl_strings_[row][locus], 0};
  if (!other_antigens_.empty() && locus >= locus_count) return {other_antigens_[row][locus], 0};
  return {};
}

void TypingColumns::check_locus(std::size_t locus, const Needs& needs) {
  const Table& table = file_->table();
  const std::string fact = typing_column(locus, 0);
  const bool has_columns = !by_locus_[locus].empty();
  if (!has_columns && gl_strings_.empty() && (locus < locus_count || other_antigens_.empty())) {
    lacks_a_locus_ = lacks_a_locus_ || locus < locus_count;
    return;
  }
  const std::string list_column(gl_strings_.empty() ? "other_antigens" : gl_string_column);
  const std::size_t column = table.column(has_columns ? fact : list_column);
  const bool is_required = needs.use(fact) == Needs::Use::required;
  std::vector<bool> is_shown(parts_.size());
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const PartPair pair = typing_at(row, locus);
    for (const std::uint32_t index : pair) {
      if (is_shown[index]) continue;
      is_shown[index] = true;
      for (const std::string& antigen : parts_[index].antigens)
        names_->add_antigen(locus, antigen, table.where(row));
    }
    const Part& first = parts_[pair[0]];
    const Part& second = parts_[pair[1]];
    const std::size_t count = first.antigens.size() + second.antigens.size();
    if (count > 2) refuse_third_antigen(first, second, locus, table, row, column);
    if (count == 0 && is_required)
      table.fail(row, column, why_untyped(first, second, locus, has_columns) + needs.remedy(fact));
  }
}

void TypingColumns::parts_of(std::size_t row, std::vector<std::uint32_t>& indexes) const {
  indexes.clear();
  const auto add = [&](const auto& by_row) {
    if (by_row.empty()) return;
    std::ranges::remove_copy(by_row[row], std::back_inserter(indexes), std::uint32_t{0});
  };
  for (const std::vector<PartPair>& pairs : by_locus_) add(pairs);
  add(gl_strings_);
  add(other_antigens_);
}

void TypingColumns::note_doubts(Notes& notes) const {
  if (std::ranges::none_of(parts_,
                           [](const Part& one) { return one.is_ambiguous || one.is_untested; }))
    return;
  RowCount ambiguous;
  RowCount half_typed;
  for (std::size_t row = 0; row < file_->rows(); ++row) {
    bool is_ambiguous = false;
    bool is_half_typed = false;
    for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
      const PartPair pair = typing_at(row, locus);
      const Part& first = parts_[pair[0]];
      const Part& second = parts_[pair[1]];
      is_ambiguous = is_ambiguous || first.is_ambiguous || second.is_ambiguous;
      is_half_typed = is_half_typed || ((first.is_untested || second.is_untested) &&
                                        first.antigens.size() + second.antigens.size() == 1);
    }
    if (is_ambiguous) ambiguous.add(row);
    if (is_half_typed) half_typed.add(row);
  }
  const auto note = [&](const RowCount& rows, std::string_view what) {
    if (rows.count == 0) return;
    notes.push_back(fmt::format("{}: {} ({} of {} rows)",
                                to_string(file_->table().where(rows.first)), what, rows.count,
                                file_->rows()));
  };
  note(ambiguous,
       "this typing is ambiguous between antigens; the first counts in mismatches, and all of a "
       "donor's count in the crossmatch");
  note(half_typed,
       "a second antigen is untested, so this person is taken as homozygous, and their mismatches "
       "and crossmatch may be wrong");
}

template <typename Person>
void TypingColumns::fill(std::vector<Draft<Person>>& people, const AntigenNames& names) const {
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    // By part, once it has been needed.
    std::vector<std::optional<std::array<Antigen, 2>>> known(parts_.size());
    const auto antigens_in = [&](std::uint32_t index) {
      const std::vector<std::string>& antigens = parts_[index].antigens;
      std::optional<std::array<Antigen, 2>>& pair = known[index];
      if (!pair)
        pair = {names.index_of(locus, antigens.front()), names.index_of(locus, antigens.back())};
      return *pair;
    };
    for (std::size_t row = 0; row < people.size(); ++row) {
      PartPair pair = is_read_[locus] ? typing_at(row, locus) : PartPair{};
      if (parts_[pair[0]].antigens.empty()) pair[0] = pair[1];
      if (parts_[pair[1]].antigens.empty()) pair[1] = pair[0];
      const bool is_typed = !parts_[pair[0]].antigens.empty();
      Draft<Person>& one = people[row];
      if (locus < locus_count) one.gaps.hla[locus] = !is_typed;
      if (!is_typed) continue;
      one.details.typed_in_file[locus] = true;
      antigens_at(one.person, locus) = joined(antigens_in(pair[0]), antigens_in(pair[1]));
    }
  }
}

template void TypingColumns::fill(std::vector<Draft<Candidate>>&, const AntigenNames&) const;
template void TypingColumns::fill(std::vector<Draft<Donor>>&, const AntigenNames&) const;

}  // namespace ktm::io
