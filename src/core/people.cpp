#include "ktm/core/people.hpp"

#include <algorithm>

#include "core/text.hpp"

namespace ktm {

const std::vector<std::string>& blood_type_labels() {
  static const std::vector<std::string> labels{"O", "A", "B", "AB"};
  return labels;
}

std::optional<BloodType> parse_blood_type(std::string_view text) {
  if (text.ends_with('+') || text.ends_with('-')) text.remove_suffix(1);
  if (text == "0") return BloodType::o;
  const auto index = find_label(blood_type_labels(), text);
  if (!index) return std::nullopt;
  return static_cast<BloodType>(*index);
}

const std::vector<std::string>& locus_labels() {
  static const std::vector<std::string> labels{"A", "B", "DR"};
  return labels;
}

std::optional<std::string> normalise_antigen(std::size_t locus, std::string_view text) {
  const std::string lowered = lower_case(text);
  std::string_view rest = lowered;
  const auto skip = [&rest](std::string_view prefix) {
    if (rest.starts_with(prefix)) rest.remove_prefix(prefix.size());
  };
  const std::string& name = locus_labels()[locus];
  skip("hla-");
  skip(name == "DR" && rest.starts_with("drb1*") ? "drb1" : lower_case(name));
  skip("*");
  // Whatever follows an allele would be lost.
  if (rest.find_first_not_of("0123456789:abcdefghijklmnopqrstuvwxyz") != std::string_view::npos)
    return std::nullopt;
  rest = rest.substr(0, rest.find(':'));
  while (rest.starts_with('0')) rest.remove_prefix(1);
  if (rest.empty() || !std::ranges::all_of(rest, [](char c) { return c >= '0' && c <= '9'; })) {
    return std::nullopt;
  }
  return name + std::string(rest);
}

}  // namespace ktm
