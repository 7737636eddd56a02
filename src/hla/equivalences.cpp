#include "hla/equivalences.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace ktm {
namespace {

using NameKind = HlaName::Kind;

// The names under which a table may list an allele or a group of them, the closest first. A P group
// is named after one of its alleles, and a G group lies within the P group of its name.
std::array<HlaName, 2> table_forms(const HlaName& name) {
  if (name.kind == NameKind::allele) return {name.as(NameKind::allele), name.as(NameKind::p_group)};
  return {name.as(NameKind::p_group), name.as(NameKind::allele)};
}

}  // namespace

// The common alleles whose antigen is not their first field (Holdsworth et al. 2009). One whose
// antigen is a split of that field is told apart only if the split is known.
Equivalences::Tables Equivalences::of_splits(std::map<HlaName, HlaName> broads) {
  struct Allele {
    HlaLocus locus;
    std::uint16_t first;
    std::uint16_t second;
    std::uint16_t antigen;
  };
  using enum HlaLocus;
  constexpr std::array<Allele, 4> of_b70{
      {{b, 15, 3, 72}, {b, 15, 9, 70}, {b, 15, 10, 71}, {b, 15, 18, 71}}};
  constexpr std::array<Allele, 17> of_split{{{b, 14, 1, 64},
                                             {b, 14, 2, 65},
                                             {b, 15, 1, 62},
                                             {b, 15, 2, 75},
                                             {b, 15, 12, 76},
                                             {b, 15, 13, 77},
                                             {b, 15, 16, 63},
                                             {b, 15, 17, 63},
                                             {b, 40, 1, 60},
                                             {b, 40, 2, 61},
                                             {c, 3, 3, 9},
                                             {c, 3, 4, 10},
                                             {dr, 3, 1, 17},
                                             {dr, 3, 2, 18},
                                             {dq, 3, 1, 7},
                                             {dq, 3, 2, 8},
                                             {dq, 3, 3, 9}}};
  Tables tables{std::move(broads)};
  const auto add = [&tables](const Allele& one) {
    tables.antigens[{one.locus, one.first, one.second, NameKind::allele}] = {one.locus,
                                                                             one.antigen};
  };
  for (const Allele& one : of_b70) add(one);
  for (const Allele& one : of_split) {
    if (tables.broads.contains({one.locus, one.antigen})) add(one);
  }
  return tables;
}

Equivalences::Equivalences(Tables tables, CoarseDonors coarse_donors)
    : tables_(std::move(tables)), coarse_donors_(coarse_donors) {
  for (const auto& [antibody, names] : tables_.excluded) {
    listed_.insert(antibody);
    listed_.insert(names.begin(), names.end());
  }
  known_ = listed_;
  for (const auto& [split, broad] : tables_.broads) {
    splits_[broad].insert(split);
    known_.insert({split, broad});
  }
  for (const auto& [name, antigen] : tables_.antigens) known_.insert({name, antigen});
  for (const auto& entry : tables_.carried_by) known_.insert(entry.first);
}

bool Equivalences::knows(const HlaName& name) const {
  if (name.has_two_fields()) {
    return std::ranges::any_of(table_forms(name),
                               [this](const HlaName& form) { return known_.contains(form); });
  }
  return known_.contains(name.namesake_antigen()) || !known_alleles(name).empty();
}

HlaName Equivalences::antigen_of(const HlaName& name) const {
  const HlaName namesake = name.namesake_antigen();
  for (const HlaName& form :
       name.has_two_fields() ? table_forms(name) : std::array{name, namesake}) {
    if (const auto found = tables_.antigens.find(form); found != tables_.antigens.end())
      return found->second;
  }
  return namesake;
}

HlaName Equivalences::broad_of(const HlaName& antigen) const {
  const auto found = tables_.broads.find(antigen.namesake_antigen());
  return found == tables_.broads.end() ? antigen.namesake_antigen() : found->second;
}

// Those with the group's first field, P groups included.
std::vector<HlaName> Equivalences::known_alleles(const HlaName& group) const {
  std::vector<HlaName> alleles;
  for (auto next = known_.upper_bound(group.allele_group());
       next != known_.end() && next->allele_group() == group.allele_group(); ++next)
    alleles.push_back(*next);
  return alleles;
}

void Equivalences::add_row(const HlaName& antibody, HlaNames& names) const {
  names.insert(antibody);
  if (const auto row = tables_.excluded.find(antibody); row != tables_.excluded.end())
    names.insert(row->second.begin(), row->second.end());
}

void Equivalences::add_splits(const HlaName& antigen, HlaNames& names) const {
  names.insert(antigen);
  if (const auto found = splits_.find(antigen); found != splits_.end())
    names.insert(found->second.begin(), found->second.end());
}

// An antigen without a row, such as DQ1, stands for its splits.
void Equivalences::add_antigen_targets(const HlaName& antigen, HlaNames& names) const {
  HlaNames family{antigen};
  if (!tables_.excluded.contains(antigen)) add_splits(antigen, family);
  for (const HlaName& member : family) add_row(member, names);
  for (const auto& [name, counted_as] : tables_.antigens) {
    if (family.contains(counted_as) && !tables_.excluded.contains(counted_as)) names.insert(name);
  }
}

void Equivalences::add_group_targets(const HlaName& group, HlaNames& names) const {
  add_antigen_targets(group.namesake_antigen(), names);
  for (const HlaName& allele : known_alleles(group)) add_row(allele, names);
}

// Of an allele without a row: the narrowest row that has it, or else its antigen, or its group.
HlaNames Equivalences::allele_targets(const HlaName& allele) const {
  for (const HlaName& form : table_forms(allele)) {
    const HlaNames* narrowest = nullptr;
    for (const auto& [antibody, names] : tables_.excluded) {
      if (names.contains(form) && (narrowest == nullptr || names.size() < narrowest->size()))
        narrowest = &names;
    }
    if (narrowest != nullptr) return *narrowest;
  }
  HlaNames names;
  if (knows(allele)) {
    add_antigen_targets(antigen_of(allele), names);
  } else {
    add_group_targets(allele.allele_group(), names);
  }
  return names;
}

Equivalences::Antibody Equivalences::antibody(const HlaName& name) const {
  Antibody result{name.as(name.kind)};
  if (tables_.excluded.contains(result.name)) {
    add_row(result.name, result.targets);
  } else if (name.has_two_fields()) {
    result.targets = allele_targets(result.name);
    result.targets.insert(name.as(NameKind::allele));
  } else {
    add_group_targets(name.allele_group(), result.targets);
  }
  return result;
}

HlaNames Equivalences::readings_of_group(const HlaName& group) const {
  HlaNames names;
  add_splits(group.namesake_antigen(), names);
  for (const HlaName& allele : known_alleles(group)) names.insert({allele, antigen_of(allele)});
  return names;
}

HlaNames Equivalences::readings_of_allele(const HlaName& allele) const {
  if (!knows(allele)) return readings_of_group(allele.allele_group());
  const auto forms = table_forms(allele);
  HlaNames names(forms.begin(), forms.end());
  if (!listed_.contains(forms[0]) && !listed_.contains(forms[1])) names.insert(antigen_of(allele));
  if (allele.kind == NameKind::allele) return names;
  // The tables do not give a group's members. An allele that heads another P group is none of them.
  add_row(allele.as(NameKind::allele), names);
  for (const HlaName& other : known_alleles(allele)) {
    if (!known_.contains(other.as(NameKind::p_group)) && antigen_of(other) == antigen_of(allele))
      names.insert(other);
  }
  return names;
}

// The names that a donor with this typing may answer to.
HlaNames Equivalences::readings(const HlaName& donor, CoarseDonors coarse) const {
  if (listed_.contains(donor) &&
      (coarse == CoarseDonors::by_table || donor.kind == NameKind::allele))
    return {donor};
  if (donor.has_two_fields()) return readings_of_allele(donor);
  if (donor.kind == NameKind::allele_group) return readings_of_group(donor);
  HlaNames names;
  add_row(donor, names);
  std::erase_if(names, [](const HlaName& name) { return name.has_two_fields(); });
  add_splits(donor, names);
  return names;
}

bool Equivalences::excludes(const Antibody& antibody, const HlaName& donor,
                            CoarseDonors coarse) const {
  if (donor.is_null || donor.locus != antibody.name.locus) return false;
  const HlaNames names = readings(donor, coarse);
  if (std::ranges::any_of(names,
                          [&](const HlaName& one) { return antibody.targets.contains(one); }))
    return true;
  // A donor who is typed as A2 may have A*02:01.
  return antibody.name.has_two_fields() && donor.kind == NameKind::antigen &&
         (coarse == CoarseDonors::excluded || !listed_.contains(donor)) &&
         names.contains(antigen_of(antibody.name));
}

bool Equivalences::excludes_drawn(const Antibody& antibody, const HlaName& antigen) const {
  const auto carriers = tables_.carried_by.find(antibody.name.namesake_antigen());
  return (carriers != tables_.carried_by.end() && carriers->second.contains(antigen)) ||
         excludes(antibody, antigen, CoarseDonors::excluded);
}

}  // namespace ktm
