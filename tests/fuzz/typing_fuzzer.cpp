// Any text gives a fault, or names that read back as themselves and that an antibody can be tried
// on.
#include <cstdlib>
#include <optional>
#include <string>
#include <string_view>

#include "hla/typing.hpp"

namespace {

void require(bool holds) {
  if (!holds) std::abort();
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* bytes, std::size_t size) {
  using namespace ktm;
  static const Equivalences equivalences(Equivalences::of_splits(
      {{{HlaLocus::a, 24}, {HlaLocus::a, 9}}, {{HlaLocus::b, 62}, {HlaLocus::b, 15}}}));
  const std::string_view text(bytes, size);
  for (const auto locus : {std::optional<HlaLocus>(), std::optional(HlaLocus::a),
                           std::optional(HlaLocus::dr), std::optional(HlaLocus::dp)}) {
    const Typing typing = parse_typing(text, locus, equivalences);
    if (!typing.fault.empty()) continue;
    for (const HlaName& name : typing.names()) {
      require(parse_hla_name(to_string(name)) == name);
      require(equivalences.excludes(equivalences.antibody(name), name) != name.is_null);
    }
    // No character is skipped: one that belongs in no typing spoils it, wherever it stands.
    std::string spoilt(text);
    spoilt.insert(size == 0 ? 0 : static_cast<unsigned char>(text.front()) % (size + 1), "#");
    require(!parse_typing(spoilt, locus, equivalences).fault.empty());
  }
  return 0;
}
