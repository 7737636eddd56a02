#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace ktm {

// Every locus that an antibody can name. The first five are those at which people are matched, in
// the order of all_locus_labels(). Bw4 and Bw6 are epitopes, which laboratories report like a
// locus.
enum class HlaLocus : std::uint8_t { a, b, dr, c, dq, drb3, drb4, drb5, dqa, dp, dpa, bw };

// One name of the WHO nomenclature, at the resolution at which it was given. An allele's third and
// fourth fields are not kept, since they do not change the protein.
struct HlaName {
  enum class Kind : std::uint8_t {
    antigen,       // B62
    allele_group,  // B*15, B*15:XX, or a code for several alleles, such as B*15:ABCD
    allele,        // B*15:01
    p_group,       // B*15:01P
    g_group        // B*15:01:01G
  };

  HlaLocus locus = HlaLocus::a;
  std::uint16_t first = 0;  // the antigen's number or the first field; 0 for DR51, DR52 and DR53
  std::uint16_t second = 0;
  Kind kind = Kind::antigen;
  bool is_null = false;  // an allele that is not expressed

  bool has_two_fields() const { return kind >= Kind::allele; }
  HlaName as(Kind other) const { return {locus, first, second, other}; }
  HlaName allele_group() const { return {locus, first, 0, Kind::allele_group}; }

  // The antigen with the number of the first field: B15 of B*15:01, and DR52 of DRB3*01:01. DQA1,
  // DPA1 and DPB1 have no names of antigens, so there it is the allele group.
  HlaName namesake_antigen() const;

  auto operator<=>(const HlaName&) const = default;
};

// The usual spelling, which reads back as the same name.
std::string to_string(const HlaName& name);

// Reads one name from the start of a text in lower case, and takes it off. `locus` is that of a
// name that does not say its own. The text is left as it was if it does not begin with a name.
std::optional<HlaName> take_hla_name(std::string_view& text, std::optional<HlaLocus> locus);

// The name that fills the whole text, in either case.
std::optional<HlaName> parse_hla_name(std::string_view text,
                                      std::optional<HlaLocus> locus = std::nullopt);

// Such as "DR", "DRB1" or "HLA-C".
std::optional<HlaLocus> parse_hla_locus(std::string_view text);

}  // namespace ktm
