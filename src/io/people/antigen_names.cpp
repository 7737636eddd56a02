#include "io/people/antigen_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <set>

#include "core/text.hpp"
#include "io/text/cell_memo.hpp"

namespace ktm::io {
namespace {

// Without the broad in "A24(9)", or what pandas adds to a whole number.
std::string_view without_tail(std::string_view text) {
  if (text.ends_with(')')) text = trimmed(text.substr(0, text.find('(')));
  if (text.ends_with(".0")) text.remove_suffix(2);
  return text;
}

// An allele without its colon, such as 201 or 2402, belongs to the antigen of its first field.
std::string first_field(const std::string& name) {
  const std::size_t digits = name.size() - name.find_first_of("0123456789");
  return digits == 3 || digits == 4 ? name.substr(0, name.size() - 2) : name;
}

// The common alleles of B*15 whose antigen is B70 or a split of it, and so no B15 at all
// (Holdsworth et al. 2009). `name` is what the text has been read as.
std::optional<std::string> antigen_of_b70(const std::string& name, std::string_view text) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 4> alleles{
      {{"03", "B72"}, {"09", "B70"}, {"10", "B71"}, {"18", "B71"}}};
  if (first_field(name) != "B15") return std::nullopt;
  const std::size_t colon = text.find(':');
  std::string_view field =
      colon == std::string_view::npos ? std::string_view(name).substr(3) : text.substr(colon + 1);
  field = field.substr(0, field.find_first_not_of("0123456789"));
  for (const auto& [allele, antigen] : alleles) {
    if (field == allele) return std::string(antigen);
  }
  return std::nullopt;
}

// Moves each antigen's share to the one that it counts as.
void merge(Demography& demography, const Labels& labels, std::size_t locus,
           const std::vector<Antigen>& targets) {
  const Demography old = demography;
  demography.hla = {labels, [&](std::size_t sex, std::size_t race) {
                      auto frequencies = old.hla(sex, race);
                      frequencies[locus].assign(labels.antigens[locus].size(), 0);
                      for (std::size_t i = 0; i < targets.size(); ++i)
                        frequencies[locus][targets[i]] += old.hla(sex, race)[locus][i];
                      return frequencies;
                    }};
  if (old.haplotypes.values().empty()) return;
  demography.haplotypes = {labels, [&](std::size_t sex, std::size_t race) {
                             std::vector<Haplotype> linked = old.haplotypes(sex, race);
                             for (Haplotype& one : linked)
                               one.antigens[locus] = targets[one.antigens[locus]];
                             return linked;
                           }};
}

}  // namespace

std::optional<std::string> parse_antigen(std::string_view text) {
  // The longer of two that begin alike comes first.
  constexpr std::array<std::pair<std::string_view, std::string_view>, 16> loci{{{"drb1*", "DR"},
                                                                                {"dqb1*", "DQ"},
                                                                                {"dpb1*", "DP"},
                                                                                {"dqa1*", "DQA"},
                                                                                {"dpa1*", "DPA"},
                                                                                {"dqa", "DQA"},
                                                                                {"dpa", "DPA"},
                                                                                {"dpw", "DP"},
                                                                                {"bw", "Bw"},
                                                                                {"cw", "Cw"},
                                                                                {"dr", "DR"},
                                                                                {"dq", "DQ"},
                                                                                {"dp", "DP"},
                                                                                {"a", "A"},
                                                                                {"b", "B"},
                                                                                {"c", "Cw"}}};
  constexpr std::array<std::pair<std::string_view, std::string_view>, 3> whole_genes{
      {{"drb3", "DR52"}, {"drb4", "DR53"}, {"drb5", "DR51"}}};
  const std::string lowered = lower_case(without_tail(text));
  std::string_view rest = lowered;
  if (rest.starts_with("hla-")) rest.remove_prefix(4);
  for (const auto& [gene, antigen] : whole_genes) {
    if (rest.substr(0, rest.find('*')) == gene) return std::string(antigen);
  }
  for (const auto& [prefix, locus] : loci) {
    if (!rest.starts_with(prefix)) continue;
    // Every locus spells its numbers as A does.
    const auto as_a = normalise_antigen(0, "a" + std::string(rest.substr(prefix.size())));
    if (!as_a) return std::nullopt;
    const std::string name = std::string(locus) + as_a->substr(1);
    if (auto antigen = antigen_of_b70(name, rest)) return antigen;
    return rest.find(':') == std::string_view::npos ? first_field(name) : name;
  }
  return std::nullopt;
}

std::optional<std::string> typed_antigen(std::size_t locus, std::string_view text,
                                         std::span<const std::string> antigens) {
  auto name = normalise_antigen(locus, without_tail(text));
  if (!name) return std::nullopt;
  if (auto antigen = antigen_of_b70(*name, text)) return antigen;
  if (text.find(':') != std::string_view::npos || std::ranges::count(antigens, *name) > 0)
    return name;
  return first_field(*name);
}

Broads read_broads(const Field& root, Sources& sources) {
  const auto field = root.find("antigen_splits");
  if (!field || field->is("none")) return {};
  const Table table = sources.table(*field, {"split", "broad"});
  const std::size_t split = table.column("split");
  const std::size_t broad = table.column("broad");
  const auto antigen = [&](std::size_t row, std::size_t column) {
    if (auto name = parse_antigen(table.cell(row, column))) return *name;
    table.fail(row, column,
               fmt::format("is {}; give an antigen with its locus, such as A23",
                           in_quotes(table.cell(row, column))));
  };
  const auto locus_of = [](const std::string& name) {
    return name.substr(0, name.find_first_of("0123456789"));
  };
  Broads broads;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (locus_of(antigen(row, split)) != locus_of(antigen(row, broad)))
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

bool AntigenNames::model_has(std::size_t locus, const std::string& name) const {
  return std::ranges::find(known_[locus], name) != known_[locus].end();
}

std::optional<std::string> AntigenNames::typed(const Table& table, std::size_t row,
                                               std::size_t column, std::size_t locus) const {
  const std::string_view text = table.cell(row, column);
  if (table.is_missing(row, column) || text == "-") return std::nullopt;
  auto name = typed_antigen(locus, text, known_[locus]);
  if (!name) {
    table.fail(row, column,
               fmt::format("is {0}, which is no antigen of locus {1}; write it as {1}7, 7 or "
                           "{1}*07:01, and leave a homozygote's second one empty",
                           in_quotes(text), locus_labels()[locus]));
  }
  return name;
}

void AntigenNames::collect(const Table& table, std::size_t column, std::size_t locus) {
  auto see = remembering<bool>(table, column, [&](std::size_t row) {
    const auto name = typed(table, row, column, locus);
    return name && seen_[locus].emplace(*name, table.where(row)).second;
  });
  for (std::size_t row = 0; row < table.rows(); ++row) see(row);
}

const std::string& AntigenNames::counts_as(std::size_t locus, const std::string& name) const {
  const auto entry = broads_.find(name);
  if (entry == broads_.end()) return name;
  const std::string& broad = entry->second;
  // A model that draws both has chosen to keep them apart.
  if (model_has(locus, broad) && model_has(locus, name)) return name;
  return seen_[locus].contains(broad) || (with_drawn_ && model_has(locus, broad)) ? broad : name;
}

void AntigenNames::settle_locus(std::size_t locus, Model& model, Notes& notes) {
  std::vector<std::string>& labels = model.labels.antigens[locus];
  std::vector<std::string> names = labels;
  for (const auto& [name, where] : seen_[locus]) names.push_back(name);
  std::map<std::string, std::set<std::string>> merged;
  for (const std::string& name : names) {
    const std::string& target = counts_as(locus, name);
    const auto index = static_cast<std::size_t>(std::ranges::find(labels, target) - labels.begin());
    if (index == most_antigens) {
      throw UserError(seen_[locus].at(target),
                      fmt::format("locus {} has more than the limit of {} antigens; check that "
                                  "its columns hold antigens",
                                  locus_labels()[locus], most_antigens));
    }
    if (index == labels.size()) labels.push_back(target);
    indexes_[locus][name] = static_cast<Antigen>(index);
    if (target != name && (with_drawn_ || seen_[locus].contains(name))) merged[target].insert(name);
  }
  for (const auto& [broad, splits] : merged) {
    const auto typing = seen_[locus].find(broad);
    notes.push_back(
        fmt::format("{} has the broad antigen {}, so everybody's {} count{} as {} in mismatches",
                    typing != seen_[locus].end() ? to_string(typing->second) : "the model", broad,
                    fmt::join(splits, ", "), splits.size() == 1 ? "s" : "", broad));
  }
  std::vector<Antigen> targets;
  for (const std::string& name : known_[locus]) targets.push_back(index_of(locus, name));
  merge(model.candidates.demography, model.labels, locus, targets);
  merge(model.donors.demography, model.labels, locus, targets);
}

void AntigenNames::settle(Model& model, bool with_drawn, Notes& notes) {
  with_drawn_ = with_drawn;
  std::vector<std::string> unknown;
  std::vector<std::string> apart;
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    settle_locus(locus, model, notes);
    for (const auto& entry : seen_[locus]) {
      const std::string& name = entry.first;
      const auto pair = broads_.find(name);
      if (pair != broads_.end() && seen_[locus].contains(pair->second) &&
          counts_as(locus, name) == name)
        apart.push_back(name + " and " + pair->second);
      const auto is_its_broad = [&](const auto& split) { return split.second == name; };
      if (!model_has(locus, name) && !broads_.contains(name) &&
          std::ranges::none_of(broads_, is_its_broad)) {
        unknown.push_back(name);
      }
    }
  }
  if (!apart.empty()) {
    notes.push_back(fmt::format("the model has both of {}, so they count as different antigens",
                                fmt::join(apart, "; ")));
  }
  if (unknown.empty()) return;
  notes.push_back(fmt::format(
      "the model does not know {}; each matches only itself, so a code for 'unknown' among them "
      "must be made missing in a column profile",
      fmt::join(unknown, ", ")));
}

// The code under which this antigen stands in Hla, if anybody can have it.
std::optional<AntigenCode> AntigenNames::hla_code(const std::string& name) const {
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    const std::string& target = counts_as(locus, name);
    const auto index = indexes_[locus].find(target);
    if (index != indexes_[locus].end()) return antigen_code(locus, index->second);
  }
  return std::nullopt;
}

AntigenCode AntigenNames::own_code(const std::string& name) {
  const std::size_t next = first_split_code + own_codes_.size();
  if (next > std::numeric_limits<AntigenCode>::max())
    throw UserError("the files name too many different antigens; check their columns");
  return own_codes_.emplace(name, static_cast<AntigenCode>(next)).first->second;
}

// A donor who is typed only by a broad may have any of its splits.
void AntigenNames::add_carried(const std::string& name, std::vector<AntigenCode>& codes) {
  codes.push_back(own_code(name));
  for (const auto& [split, broad] : broads_) {
    if (broad == name) codes.push_back(own_code(split));
  }
}

// A donor from a file is known by the codes of add_carried, and a drawn one only by Hla.
void AntigenNames::add_unacceptable(const std::string& name, bool draws_donors,
                                    std::vector<AntigenCode>& codes) {
  add_carried(name, codes);
  if (!draws_donors) return;
  const auto add_drawn = [&](const std::string& antigen) {
    if (const auto code = hla_code(antigen)) codes.push_back(*code);
  };
  add_drawn(name);
  for (const auto& [split, broad] : broads_) {
    if (broad == name) add_drawn(split);
    if (split == name) add_drawn(broad);
  }
}

}  // namespace ktm::io
