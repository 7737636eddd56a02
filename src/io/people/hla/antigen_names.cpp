#include "io/people/hla/antigen_names.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "hla/matching.hpp"

namespace ktm::io {
namespace {

void extend_frequencies(Demography& demography, const Labels& labels) {
  const auto old = demography.hla;
  demography.hla = {labels, [&](std::size_t sex, std::size_t race) {
                      auto frequencies = old(sex, race);
                      for (std::size_t locus = 0; locus < locus_count; ++locus)
                        frequencies[locus].resize(labels.antigens[locus].size());
                      return frequencies;
                    }};
}

}  // namespace

std::string some_of(const std::set<std::string>& names) {
  constexpr std::size_t most_named = 20;
  const auto end =
      std::next(names.begin(), static_cast<std::ptrdiff_t>(std::min(names.size(), most_named)));
  std::string text = fmt::format("{}", fmt::join(names.begin(), end, ", "));
  if (end != names.end()) text += fmt::format(" and {} more", names.size() - most_named);
  return text;
}

AntigenNames::AntigenNames(Model& model) : model_(&model) {
  for (std::size_t locus = 0; locus < all_locus_count; ++locus)
    drawn_[locus] = antigen_labels(model.labels, locus);
}

bool AntigenNames::model_has(std::size_t locus, const std::string& antigen) const {
  return std::ranges::find(drawn_[locus], antigen) != drawn_[locus].end();
}

bool AntigenNames::model_draws(HlaLocus locus) const {
  const auto index = static_cast<std::size_t>(locus);
  return index < all_locus_count && !drawn_[index].empty();
}

void AntigenNames::add_antigen(std::size_t locus, const std::string& antigen,
                               const Location& where) {
  seen_[locus].emplace(antigen, where);
}

void AntigenNames::add_name(const HlaName& name) {
  if (name.has_two_fields() && !name.is_null && !equivalences().knows(name))
    unknown_alleles_.insert(to_string(name));
}

void AntigenNames::number_antigens(std::size_t locus, bool beside_drawn, Notes& notes) {
  std::vector<std::string>& labels = antigen_labels(model_->labels, locus);
  std::map<std::string, std::set<std::string>> merged;
  for (const auto& [antigen, where] : seen_[locus]) {
    const std::string broad = broad_label(equivalences(), antigen);
    const bool is_merged = beside_drawn && !model_has(locus, antigen) && model_has(locus, broad);
    const std::string& label = is_merged ? broad : antigen;
    const auto index = static_cast<std::size_t>(std::ranges::find(labels, label) - labels.begin());
    if (index == most_antigens) {
      throw UserError(where, fmt::format("locus {} has more than the limit of {} antigens; check "
                                         "that its columns hold antigens",
                                         all_locus_labels()[locus], most_antigens));
    }
    if (index == labels.size()) labels.push_back(label);
    indexes_[locus][antigen] = static_cast<Antigen>(index);
    if (is_merged) merged[broad].insert(antigen);
  }
  for (const auto& [broad, splits] : merged) {
    notes.push_back(fmt::format(
        "the model draws only the broad antigen {0}, so everybody's {1} count{2} as {0} in "
        "mismatches",
        broad, some_of(splits), splits.size() == 1 ? "s" : ""));
  }
  // Drawn people's antigens are in use too.
  for (std::size_t index = 0; index < drawn_[locus].size() && beside_drawn; ++index)
    indexes_[locus].emplace(drawn_[locus][index], static_cast<Antigen>(index));
}

void AntigenNames::note_doubts(Notes& notes) const {
  std::set<std::string> unlisted;
  std::set<std::string> apart;
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    for (const auto& [antigen, index] : indexes_[locus]) {
      const auto broad = indexes_[locus].find(broad_label(equivalences(), antigen));
      if (broad != indexes_[locus].end() && broad->second != index &&
          (seen_[locus].contains(antigen) || seen_[locus].contains(broad->first))) {
        apart.insert(fmt::format("{} and {}", broad->first, antigen));
      }
      const auto name = parse_hla_name(antigen);
      if (!drawn_[locus].empty() && !model_has(locus, antigen) &&
          !(name && equivalences().knows(*name))) {
        unlisted.insert(antigen);
      }
    }
  }
  if (!apart.empty()) {
    notes.push_back(fmt::format(
        "a broad antigen and its split are both in use ({}); they count as mismatched, unless the "
        "policy's 'matching' is broad at that locus",
        some_of(apart)));
  }
  if (!unlisted.empty()) {
    notes.push_back(fmt::format(
        "the model does not know {}; each matches only itself, so a code for 'unknown' among them "
        "must be made missing in a column profile",
        some_of(unlisted)));
  }
  if (unknown_alleles_.empty()) return;
  notes.push_back(fmt::format(
      "no HLA table of the model knows {}; each counts as its first field in mismatches, and as "
      "any allele of that field in the crossmatch{}",
      some_of(unknown_alleles_),
      equivalences().has_table() ? "" : "; 'hla: {equivalences: optn-2025}' gives a model OPTN's"));
}

void AntigenNames::settle(bool beside_drawn, Notes& notes) {
  for (std::size_t locus = 0; locus < all_locus_count; ++locus)
    number_antigens(locus, beside_drawn, notes);
  set_broad_antigens(equivalences(), model_->labels);
  extend_frequencies(model_->candidates.demography, model_->labels);
  extend_frequencies(model_->donors.demography, model_->labels);
  note_doubts(notes);
}

}  // namespace ktm::io
