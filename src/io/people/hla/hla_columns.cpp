#include "io/people/hla/hla_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <string>

#include "core/text.hpp"
#include "hla/cpra.hpp"
#include "model/status.hpp"

namespace ktm::io {
namespace {

// DRB3, DRB4 and DRB5 are typed together, and nobody has all three.
HlaLocus typed_with(HlaLocus locus) {
  return locus == HlaLocus::drb4 || locus == HlaLocus::drb5 ? HlaLocus::drb3 : locus;
}

void sort_out(std::vector<AntigenCode>& codes) {
  std::ranges::sort(codes);
  codes.erase(std::unique(codes.begin(), codes.end()), codes.end());
}

void append_codes(std::optional<std::vector<AntigenCode>>& to,
                  const std::vector<AntigenCode>& codes) {
  std::vector<AntigenCode>& own = to ? *to : to.emplace();
  own.insert(own.end(), codes.begin(), codes.end());
}

[[noreturn]] void refuse_missing_cpra(const PeopleFile& file, const Needs& needs, std::size_t row) {
  const std::string remedy = fmt::format(
      "{}, or give the candidate's unacceptable antigens, or 'none'",
      needs.remedy(needs.use(cpra_trait) == Needs::Use::required ? cpra_trait : "sensitized"));
  for (const std::string_view name : {cpra_trait, std::string_view("sensitized")}) {
    if (const auto column = file.find(name))
      file.table().fail(row, *column, "is missing; " + remedy);
  }
  throw UserError(file.table().where(row), "this candidate has no 'cpra'; " + remedy);
}

}  // namespace

HlaColumns::HlaColumns(const std::vector<const PeopleFile*>& candidates, const Table* antibodies,
                       std::string_view expressions, const Purposes& purposes, Model& model)
    : model_(&model),
      purposes_(&purposes),
      drawn_labels_(model.labels),
      names_(model),
      antibodies_(candidates, antibodies, names_) {
  model.hla.has_typings_from_files = true;
  const std::string variable = fmt::format("candidate.{}", cpra_trait);
  if (!antibodies_.entries().empty() && !cpra_index(model.labels) && !purposes.draws_candidates &&
      expressions.find(variable) != std::string_view::npos &&
      std::ranges::count(model.definitions, variable, &expr::Definition::name) == 0) {
    model.labels.candidate_traits.emplace_back(cpra_trait);
  }
}

// A model that draws antibodies must not draw a CPRA that disagrees with a known list of them.
void HlaColumns::add_file(const PeopleFile& file, Needs& needs) {
  const std::size_t index = sources_.size();
  Source& source = sources_.emplace_back(Source{&file, needs});
  if (std::ranges::count(antibodies_.entries(), index, &AntibodyColumns::Entry::file) == 0) return;
  source.works_out_cpra = purposes_->simulates && model_->hla.draws_antibodies;
  for (const std::string_view fact : {cpra_trait, std::string_view("sensitized")}) {
    if (needs.use(fact) != Needs::Use::required) continue;
    needs.make_optional(fact);
    source.works_out_cpra = true;
  }
}

void HlaColumns::require_drawn_loci(const InputSet& inputs) const {
  if (!purposes_->draws_candidates && !purposes_->draws_donors) return;
  for (std::size_t locus = locus_count; locus < all_locus_count; ++locus) {
    if (!inputs[Inputs::candidate_antigens + 2 * locus] ||
        names_.model_draws(static_cast<HlaLocus>(locus))) {
      continue;
    }
    const std::string& label = all_locus_labels()[locus];
    throw UserError(fmt::format(
        "the study reads mismatches.{}, but the model draws people too, and no antigens at {}; add "
        "that locus to its tables of HLA, or take everybody from files",
        lower_case(label), label));
  }
}

void HlaColumns::read(const InputSet& inputs, Notes& notes) {
  require_drawn_loci(inputs);
  const bool for_crossmatch =
      !antibodies_.names().empty() || (purposes_->simulates && model_->hla.gives_antibodies());
  bool beside_drawn = purposes_->draws_candidates || purposes_->draws_donors;
  for (const Source& source : sources_) {
    typings_.emplace_back(*source.file, source.needs, for_crossmatch, names_, notes);
    beside_drawn = beside_drawn || typings_.back().lacks_a_locus();
  }
  names_.settle(beside_drawn, notes);
  codes_ = std::make_unique<AntibodyCodes>(antibodies_.names(), drawn_labels_, *model_);
}

void HlaColumns::fill(std::size_t file, std::vector<Draft<Candidate>>& candidates, Notes& notes) {
  typings_[file].fill(candidates, names_);
  for (const AntibodyColumns::Entry& entry : antibodies_.entries()) {
    if (entry.file != file) continue;
    auto& known = candidates[entry.row].details.antigens;
    append_codes(known, {});
    for (const std::uint16_t antibody : entry.antibodies)
      append_codes(known, codes().of_antibody(antibody));
  }
  for (Draft<Candidate>& one : candidates) {
    if (one.details.antigens) sort_out(*one.details.antigens);
  }
  note_own_antibodies(file, notes);
  note_drawn_loci(*sources_[file].file, candidates, notes);
  if (sources_[file].works_out_cpra) work_out_cpra(sources_[file], candidates, notes);
}

void HlaColumns::note_own_antibodies(std::size_t file, Notes& notes) const {
  const TypingColumns& typings = typings_[file];
  std::map<std::size_t, std::string> by_row;
  std::vector<std::uint32_t> parts;
  for (const AntibodyColumns::Entry& entry : antibodies_.entries()) {
    if (entry.file != file || entry.antibodies.empty()) continue;
    typings.parts_of(entry.row, parts);
    for (const std::uint16_t antibody : entry.antibodies) {
      const auto is_target = [&](const HlaName& own) { return codes().targets(antibody, own); };
      const auto has_target = [&](std::uint32_t part) {
        return std::ranges::any_of(typings.parts()[part].names, is_target);
      };
      if (std::ranges::any_of(parts, has_target))
        by_row.emplace(entry.row, to_string(antibodies_.names()[antibody]));
    }
  }
  if (by_row.empty()) return;
  notes.push_back(fmt::format(
      "{}: this candidate's unacceptable {} is an antigen of their own ({} of {} rows); it "
      "excludes donors all the same, so check it",
      to_string(typings.file().table().where(by_row.begin()->first)), by_row.begin()->second,
      by_row.size(), typings.file().rows()));
}

void HlaColumns::work_out_cpra(const Source& source, std::vector<Draft<Candidate>>& candidates,
                               Notes& notes) const {
  const CpraCalculator calculator(*model_);
  const auto trait = cpra_index(model_->labels);
  const bool needs_trait = source.needs.use(cpra_trait) == Needs::Use::required;
  const bool needs_flag = source.needs.use("sensitized") == Needs::Use::required;
  std::size_t count = 0;
  for (std::size_t row = 0; row < candidates.size(); ++row) {
    Draft<Candidate>& one = candidates[row];
    const bool lacks_trait = trait && std::isnan(one.details.traits[*trait]) &&
                             (needs_trait || model_->hla.draws_antibodies);
    const bool lacks_flag = needs_flag && one.gaps.sensitized;
    if (!lacks_trait && !lacks_flag) continue;
    if (!one.details.antigens) {
      if (lacks_flag || needs_trait) refuse_missing_cpra(*source.file, source.needs, row);
      continue;
    }
    const double cpra = 100 * (1 - calculator.acceptable_share(*one.details.antigens));
    if (trait) one.details.traits[*trait] = cpra;
    one.person.sensitized = cpra > sensitized_above_cpra;
    one.gaps.sensitized = false;
    ++count;
  }
  if (count == 0) return;
  notes.push_back(fmt::format(
      "{}: the CPRA of {} of {} candidates is worked out from their unacceptable antigens and the "
      "model's donors",
      source.file->name(), count, candidates.size()));
  note_drawn_donors(notes);
}

// Where the model's donors are typed less fully, or less finely, than the antibodies are named.
void HlaColumns::note_drawn_donors(Notes& notes) const {
  std::set<std::string> idle;
  std::set<std::string> widened;
  for (std::size_t i = 0; i < antibodies_.names().size(); ++i) {
    const HlaName& name = antibodies_.names()[i];
    const std::vector<AntigenCode>& own = codes().of_antibody(i);
    if (own.size() == 1) {
      if (!names_.model_draws(name.locus)) idle.insert(to_string(name));
      continue;
    }
    const std::string broad = to_string(names_.equivalences().broad_of(name));
    const bool is_merged_split = name.namesake_antigen() != names_.equivalences().broad_of(name) &&
                                 names_.model_has(locus_of(own[1]), broad);
    if (name.has_two_fields() || is_merged_split) {
      widened.insert(to_string(name));
    }
  }
  const auto note = [&notes](const std::string& text) {
    if (std::ranges::find(notes, text) == notes.end()) notes.push_back(text);
  };
  if (!idle.empty()) {
    note(fmt::format(
        "antibodies to {} exclude none of the model's donors, who are not typed at those loci, and "
        "add nothing to a CPRA that is worked out",
        some_of(idle)));
  }
  if (!widened.empty()) {
    note(fmt::format(
        "antibodies to {} exclude all of the model's donors who have the antigen that they belong "
        "to, which is more than they would in fact, and so raise a CPRA that is worked out too far",
        some_of(widened)));
  }
}

template <typename Person>
void HlaColumns::note_drawn_loci(const PeopleFile& file, const std::vector<Draft<Person>>& people,
                                 Notes& notes) const {
  for (std::size_t locus = locus_count; locus < all_locus_count && purposes_->simulates; ++locus) {
    const auto count = std::ranges::count_if(people, [locus](const Draft<Person>& one) {
      return antigens_at(one.person, locus)[0] == untyped;
    });
    if (count == 0 || !names_.model_draws(static_cast<HlaLocus>(locus))) continue;
    notes.push_back(fmt::format("{}: the model draws HLA-{} for {} of {} rows, to go with their {}",
                                file.name(), all_locus_labels()[locus], count, people.size(),
                                all_locus_labels()[neighbour_of(locus - locus_count)]));
  }
}

void HlaColumns::fill(std::vector<Draft<Donor>>& donors, Notes& notes) {
  if (purposes_->draws_donors) note_drawn_donors(notes);
  if (typings_.empty() || !typings_.back().file().has_donors()) return;
  const TypingColumns& typings = typings_.back();
  typings.fill(donors, names_);
  std::vector<std::vector<AntigenCode>> by_part(typings.parts().size());
  for (std::size_t part = 0; part < by_part.size(); ++part) {
    for (const HlaName& name : typings.parts()[part].names) {
      const std::vector<AntigenCode>& more = codes_->of_donor(name);
      by_part[part].insert(by_part[part].end(), more.begin(), more.end());
    }
  }
  std::vector<std::uint32_t> parts;
  for (std::size_t row = 0; row < donors.size(); ++row) {
    std::vector<AntigenCode>& own = donors[row].details.antigens.emplace();
    typings.parts_of(row, parts);
    for (const std::uint32_t part : parts)
      own.insert(own.end(), by_part[part].begin(), by_part[part].end());
    sort_out(own);
  }
  note_drawn_loci(typings.file(), donors, notes);
  note_untyped_donors(typings, notes);
  if (codes().passed_by_table().empty()) return;
  notes.push_back(fmt::format(
      "{}: some donors are typed more coarsely than an antibody ({}), and the model's table lets "
      "them pass; 'hla.coarse_donors: excluded' in the model would keep them out",
      typings.file().name(), some_of(codes().passed_by_table())));
}

void HlaColumns::note_untyped_donors(const TypingColumns& donors, Notes& notes) const {
  std::map<HlaLocus, std::set<std::string>> by_locus;
  for (const HlaName& name : antibodies_.names()) {
    const bool is_drawn = purposes_->simulates && names_.model_draws(name.locus);
    if (static_cast<std::size_t>(name.locus) >= locus_count && !is_drawn)
      by_locus[typed_with(name.locus)].insert(to_string(name));
  }
  const PeopleFile& file = donors.file();
  std::map<HlaLocus, std::size_t> typed;
  std::vector<std::uint32_t> parts;
  for (std::size_t row = 0; row < file.rows() && !by_locus.empty(); ++row) {
    std::set<HlaLocus> loci;
    donors.parts_of(row, parts);
    for (const std::uint32_t part : parts) {
      for (const HlaLocus locus : donors.parts()[part].loci) loci.insert(typed_with(locus));
    }
    for (const HlaLocus locus : loci) ++typed[locus];
  }
  std::set<std::string> idle;
  for (const auto& [locus, names] : by_locus) {
    if (typed[locus] == file.rows()) continue;
    if (typed[locus] == 0 && !file.has("other_antigens")) {
      idle.insert(names.begin(), names.end());
      continue;
    }
    notes.push_back(fmt::format(
        "{}: antibodies to {} cannot exclude {} of {} donors, whose typing has nothing of that "
        "kind; nothing is inferred from A, B and DR",
        file.name(), some_of(names), file.rows() - typed[locus], file.rows()));
  }
  if (idle.empty()) return;
  notes.push_back(fmt::format(
      "{}: antibodies to {} exclude no donor, since none is typed at those loci; give donors a "
      "column 'other_antigens'",
      file.name(), some_of(idle)));
}

}  // namespace ktm::io
