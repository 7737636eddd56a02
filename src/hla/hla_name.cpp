#include "hla/hla_name.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/text.hpp"

namespace ktm {
namespace {

struct LocusSpelling {
  std::string_view antigen;  // empty if the locus has no names of antigens
  std::string_view gene;
};

// By HlaLocus.
constexpr std::array<LocusSpelling, 12> locus_spellings{{{"A", "A"},
                                                         {"B", "B"},
                                                         {"DR", "DRB1"},
                                                         {"Cw", "C"},
                                                         {"DQ", "DQB1"},
                                                         {"DR52", "DRB3"},
                                                         {"DR53", "DRB4"},
                                                         {"DR51", "DRB5"},
                                                         {"", "DQA1"},
                                                         {"", "DPB1"},
                                                         {"", "DPA1"},
                                                         {"Bw", "Bw"}}};

// The longer of two that begin alike comes first. A "w" marks a name from a workshop, as in Bw62.
constexpr std::array<std::pair<std::string_view, HlaLocus>, 22> locus_prefixes{
    {{"drb1", HlaLocus::dr},   {"drb3", HlaLocus::drb3}, {"drb4", HlaLocus::drb4},
     {"drb5", HlaLocus::drb5}, {"dqb1", HlaLocus::dq},   {"dpb1", HlaLocus::dp},
     {"dqa1", HlaLocus::dqa},  {"dpa1", HlaLocus::dpa},  {"dqa", HlaLocus::dqa},
     {"dpa", HlaLocus::dpa},   {"drw", HlaLocus::dr},    {"dqw", HlaLocus::dq},
     {"dpw", HlaLocus::dp},    {"dr", HlaLocus::dr},     {"dq", HlaLocus::dq},
     {"dp", HlaLocus::dp},     {"aw", HlaLocus::a},      {"bw", HlaLocus::bw},
     {"cw", HlaLocus::c},      {"a", HlaLocus::a},       {"b", HlaLocus::b},
     {"c", HlaLocus::c}}};

// DRB3, DRB4 and DRB5 each make one antigen.
bool is_one_antigen(HlaLocus locus) { return locus >= HlaLocus::drb3 && locus <= HlaLocus::drb5; }

bool is_small_letter(char c) { return c >= 'a' && c <= 'z'; }

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_while(std::string_view& text, bool (*fits)(char)) {
  const std::string_view run = text.substr(0, std::ranges::find_if_not(text, fits) - text.begin());
  text.remove_prefix(run.size());
  return run;
}

void skip_blanks(std::string_view& text) {
  take_while(text, [](char c) { return c == ' '; });
}

// Of at most four digits.
std::uint16_t field_value(std::string_view digits) {
  int value = 0;
  for (const char c : digits) value = 10 * value + (c - '0');
  return static_cast<std::uint16_t>(value);
}

std::optional<HlaLocus> take_locus(std::string_view& text) {
  for (const auto& [prefix, locus] : locus_prefixes) {
    if (!text.starts_with(prefix)) continue;
    // DQA1 alone is the group 01, and DQA1*05 the group 05.
    const std::string_view rest = trimmed(text.substr(prefix.size()));
    const bool has_number = !rest.empty() && (rest.front() == '*' || is_digit(rest.front()));
    if (prefix.ends_with("a1") && !has_number) continue;
    text.remove_prefix(prefix.size());
    return locus;
  }
  return std::nullopt;
}

// Registries, and the nomenclature before 2010, leave the colons out: 201 and 0201 are 02:01.
bool read_without_colons(std::string_view digits, bool has_star, HlaName& name) {
  const bool is_dp = name.locus == HlaLocus::dp;
  if (has_star && (digits.size() == 6 || digits.size() == 8)) digits = digits.substr(0, 4);
  if (digits.size() > (is_dp ? 5U : 4U)) return false;
  const std::size_t split = digits.size() - std::min<std::size_t>(digits.size(), 2);
  const std::uint16_t hundreds = field_value(digits.substr(0, split));
  const std::uint16_t rest = field_value(digits.substr(split));
  // DR103 is an antigen, and DPB1 has first fields of three digits.
  const bool is_whole =
      digits.size() == 3 && (is_dp ? has_star || rest == 0 || rest > 2
                                   : name.locus == HlaLocus::dr && !has_star && digits == "103");
  if (hundreds == 0 || is_whole) {
    name.first = static_cast<std::uint16_t>(100 * hundreds + rest);
    name.kind = has_star ? HlaName::Kind::allele_group : HlaName::Kind::antigen;
  } else {
    name = {name.locus, hundreds, rest, HlaName::Kind::allele};
  }
  return true;
}

// The text begins at the colon after the first field.
bool take_later_fields(std::string_view& text, HlaName& name) {
  constexpr int most_fields = 4;
  name.kind = HlaName::Kind::allele_group;
  for (int field = 2; field <= most_fields && take_prefix(text, ":"); ++field) {
    const std::string_view digits = take_while(text, is_digit);
    if (digits.empty()) {
      // XX, or one of the NMDP's codes for several alleles.
      const std::size_t letters = take_while(text, is_small_letter).size();
      return letters >= 2 && letters <= 6;
    }
    if (digits.size() > 4) return false;
    if (field == 2) name = {name.locus, name.first, field_value(digits), HlaName::Kind::allele};
  }
  return true;
}

bool take_suffix(std::string_view& text, HlaName& name) {
  const std::string_view suffix = take_while(text, is_small_letter);
  if (suffix.empty()) return true;
  if (!name.has_two_fields()) {
    name.kind = HlaName::Kind::allele_group;
    return suffix == "xx";
  }
  if (suffix == "p") name.kind = HlaName::Kind::p_group;
  if (suffix == "g") name.kind = HlaName::Kind::g_group;
  name.is_null = suffix == "n";
  // Low, secreted, cytoplasmic, aberrant and questionable alleles count as expressed.
  return suffix.size() == 1 && std::string_view("pgnlscaq").find(suffix) != std::string_view::npos;
}

// Gives the names that are written like those of another locus their own.
std::optional<HlaName> settled(HlaName name) {
  if (name.first == 0) return std::nullopt;
  if (name.has_two_fields() && name.second == 0) name = name.allele_group();
  const bool is_antigen = name.kind == HlaName::Kind::antigen;
  if (name.locus == HlaLocus::bw && !(is_antigen && (name.first == 4 || name.first == 6)))
    name.locus = HlaLocus::b;
  if (name.locus == HlaLocus::dr && is_antigen && name.first >= 51 && name.first <= 53) {
    constexpr std::array genes{HlaLocus::drb5, HlaLocus::drb3, HlaLocus::drb4};
    return HlaName{genes[name.first - 51U]};
  }
  const bool has_numbered_antigens =
      !is_one_antigen(name.locus) &&
      !locus_spellings[static_cast<std::size_t>(name.locus)].antigen.empty();
  return is_antigen && !has_numbered_antigens ? name.allele_group() : name;
}

}  // namespace

HlaName HlaName::namesake_antigen() const {
  if (is_one_antigen(locus)) return {locus};
  if (locus_spellings[static_cast<std::size_t>(locus)].antigen.empty()) return allele_group();
  return {locus, first};
}

std::string to_string(const HlaName& name) {
  const auto [antigen, gene] = locus_spellings[static_cast<std::size_t>(name.locus)];
  if (name.kind == HlaName::Kind::antigen)
    return is_one_antigen(name.locus) ? std::string(antigen)
                                      : fmt::format("{}{}", antigen, name.first);
  if (!name.has_two_fields())
    return fmt::format("{}*{:02}{}", gene, name.first, name.first > 99 ? ":XX" : "");
  std::string_view suffix = name.is_null ? "N" : "";
  if (name.kind != HlaName::Kind::allele) suffix = name.kind == HlaName::Kind::p_group ? "P" : "G";
  return fmt::format("{}*{:02}:{:02}{}", gene, name.first, name.second, suffix);
}

std::optional<HlaName> take_hla_name(std::string_view& text, std::optional<HlaLocus> locus) {
  std::string_view rest = text;
  if (take_prefix(rest, "hla") && !take_prefix(rest, "-")) skip_blanks(rest);
  const auto stated = take_locus(rest);
  if (stated) locus = stated;
  if (!locus) return std::nullopt;
  const std::string_view after_locus = rest;
  skip_blanks(rest);
  const bool has_star = take_prefix(rest, "*");
  skip_blanks(rest);
  const std::string_view digits = take_while(rest, is_digit);
  HlaName name{*locus};
  if (digits.empty()) {
    if (!stated || has_star || !is_one_antigen(*locus)) return std::nullopt;
    text = after_locus;
    return name;
  }
  if (rest.starts_with(':')) {
    if (digits.size() > 4) return std::nullopt;
    name.first = field_value(digits);
    if (!take_later_fields(rest, name)) return std::nullopt;
  } else {
    if (!read_without_colons(digits, has_star, name)) return std::nullopt;
    take_prefix(rest, ".0");  // which pandas adds to a whole number
  }
  if (!take_suffix(rest, name)) return std::nullopt;
  const auto result = settled(name);
  if (result) text = rest;
  return result;
}

std::optional<HlaName> parse_hla_name(std::string_view text, std::optional<HlaLocus> locus) {
  const std::string lowered = lower_case(trimmed(text));
  std::string_view rest = lowered;
  const auto name = take_hla_name(rest, locus);
  return rest.empty() ? name : std::nullopt;
}

std::optional<HlaLocus> parse_hla_locus(std::string_view text) {
  const std::string lowered = lower_case(trimmed(text));
  std::string_view rest = lowered;
  if (!take_prefix(rest, "hla-")) take_prefix(rest, "hla_");
  for (const auto& [prefix, locus] : locus_prefixes) {
    if (rest == prefix) return locus;
  }
  return std::nullopt;
}

}  // namespace ktm
