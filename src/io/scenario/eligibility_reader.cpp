#include "io/scenario/eligibility_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "hla/loci.hpp"
#include "io/model/demography_reader.hpp"

namespace ktm::io {
namespace {

using Source = BloodShares::Source;

std::size_t blood_type_index(std::string_view text, const Field& field) {
  const auto type = parse_blood_type(text);
  if (!type) {
    field.fail(fmt::format("has {}, which is no blood type; write O, A, B or AB", in_quotes(text)));
  }
  return static_cast<std::size_t>(*type);
}

std::size_t donor_type_index(const Field& entry, const Field& map) {
  if (const auto type = parse_blood_type(entry.key())) return static_cast<std::size_t>(*type);
  const std::string name = lower_case(entry.key());
  if (name == "a2") return static_cast<std::size_t>(DonorType::a2);
  if (name == "a2b") return static_cast<std::size_t>(DonorType::a2b);
  map.fail(fmt::format(
      "has {}, which is no blood type; write O, A, B, AB, A2 or A2B, or else equitable-flow or "
      "cross-transplant alone",
      in_quotes(entry.key())));
}

// For each donor type, a list of candidate types or a map of their shares. A subtype that is left
// out follows its type. Cross-transplants come on top of identical ones, so their map may be short.
void read_donor_map(const Field& field, Policy& policy) {
  const Source source = policy.blood_shares.source;
  BloodRule& rule = policy.blood_rule;
  auto& shares = policy.blood_shares.values;
  rule = source == Source::cross_transplant ? identical_blood_rule() : BloodRule{};
  std::bitset<donor_type_count> given;
  for (const Field& entry : field.entries()) {
    const std::size_t donor = donor_type_index(entry, field);
    if (given[donor]) entry.fail("is given twice; keep only one");
    given.set(donor);
    if (entry.is_map() && source == Source::given) {
      std::ranges::copy(read_shares(entry, blood_type_labels()), shares[donor].begin());
      for (std::size_t type = 0; type < blood_type_count; ++type) {
        rule[donor][type] = shares[donor][type] > 0;
      }
    } else {
      for (const Field& item : entry.items()) rule[donor].set(blood_type_index(item.text(), item));
    }
  }
  for (std::size_t donor = 0; donor < donor_type_count; ++donor) {
    if (given[donor]) continue;
    if (donor < blood_type_count && source != Source::cross_transplant) {
      field.fail(
          "lacks a donor type; list all of O, A, B and AB, with [] for one that nobody receives");
    }
    rule[donor] = rule[main_type(donor)];
    shares[donor] = shares[main_type(donor)];
  }
}

void read_blood_rule(const Field& field, Policy& policy) {
  std::vector<std::string> names{"identical", "compatible", "kas", "equitable-flow",
                                 "cross-transplant"};
  const std::array rules{identical_blood_rule(), compatible_blood_rule(), kas_blood_rule(),
                         compatible_blood_rule(), cross_transplant_blood_rule()};
  const std::array sources{Source::given, Source::given, Source::given, Source::equitable_flow,
                           Source::cross_transplant};
  policy.blood_shares.where = field.where();
  if (!field.is_map()) {
    const std::size_t chosen = field.choice(names);
    policy.blood_rule = rules.at(chosen);
    policy.blood_shares.source = sources.at(chosen);
    return;
  }
  const std::vector<Field> entries = field.entries();
  const auto named = entries.size() == 1 ? find_label(names, entries[0].key()) : std::nullopt;
  if (!named || sources.at(*named) == Source::given) return read_donor_map(field, policy);

  // An analysis, with the pairs that it may use.
  policy.blood_shares.source = sources.at(*named);
  if (entries[0].is_map()) return read_donor_map(entries[0], policy);
  names.resize(std::ranges::count(sources, Source::given));
  policy.blood_rule = rules.at(entries[0].choice(names));
}

// Shares by race, or a map of those by blood type.
std::vector<ByBloodType> read_weights(const Field& field, const Labels& labels) {
  std::vector<ByBloodType> weights(labels.races.size());
  const std::vector<Field> entries = field.entries();
  const bool by_type = !entries.empty() && entries.front().is_map();
  BloodTypes given;
  for (const Field& entry : by_type ? entries : std::vector{field}) {
    const BloodTypes types =
        by_type ? BloodTypes().set(blood_type_index(entry.key(), field)) : BloodTypes().set();
    if ((given & types).any()) entry.fail("is given twice; keep only one");
    given |= types;
    const Shares shares = read_shares(entry, labels.races);
    for (std::size_t race = 0; race < weights.size(); ++race) {
      for (std::size_t type = 0; type < blood_type_count; ++type) {
        if (types[type]) weights[race][type] = shares[race];
      }
    }
  }
  if (!given.all()) field.fail("lacks a blood type; list all of O, A, B and AB");
  return weights;
}

std::optional<Selection> read_selection(const Field& field, const Labels& labels) {
  if (field.is("none")) return std::nullopt;
  field.with_keys({"race", "otherwise"});
  Selection selection;
  if (const Field race = field["race"]; race.is_map()) {
    selection.weights = read_weights(race, labels);
  } else if (race.is("by-suitability")) {
    selection.from_suitability = true;
  } else {
    race.fail("must be by-suitability, a map of shares by race, or a map of those by blood type");
  }
  if (const auto otherwise = field.find("otherwise")) {
    selection.redraw = otherwise->choice({"redraw", "unused"}) == 0;
  }
  return selection;
}

// One level for all loci, or a map of levels by locus.
MatchLevels read_matching(const Field& field) {
  const auto level = [](const Field& one) {
    return static_cast<MatchLevel>(one.choice({"split", "broad"}));
  };
  MatchLevels levels{};
  if (!field.is_map()) {
    levels.fill(level(field));
    return levels;
  }
  std::vector<std::string> loci;
  for (const std::string& label : all_locus_labels()) loci.push_back(lower_case(label));
  field.with_keys(loci);
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    if (const auto entry = field.find(loci[locus])) levels[locus] = level(*entry);
  }
  return levels;
}

}  // namespace

std::vector<std::string> with_eligibility_keys(std::vector<std::string> keys) {
  keys.insert(keys.end(), {"blood_rule", "selection", "suitability", "matching"});
  return keys;
}

void read_eligibility(const Field& file, const Field& entry, const Labels& labels, Policy& policy) {
  const auto find = [&](std::string_view key) {
    return entry.find(key) ? entry.find(key) : file.find(key);
  };
  if (const auto rule = find("blood_rule")) read_blood_rule(*rule, policy);
  if (const auto matching = find("matching")) policy.matching = read_matching(*matching);
  if (const auto selection = find("selection"))
    policy.selection = read_selection(*selection, labels);
  if (const auto suitability = find("suitability")) {
    policy.ignores_suitability = suitability->choice({"required", "ignored"}) == 1;
  }
}

}  // namespace ktm::io
