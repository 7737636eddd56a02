#include "core/simd.hpp"

#include <fmt/format.h>
#include <hwy/targets.h>

#include "core/text.hpp"
#include "ktm/core/error.hpp"

namespace ktm {
namespace {

std::string name_of(std::int64_t target) {
  if (target == HWY_AVX3) return "avx512";
  if (target == HWY_EMU128) return "scalar";
  return lower_case(hwy::TargetName(target));
}

}  // namespace

std::vector<Simd> available_simd() {
  std::vector<Simd> result;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::ChosenTarget chosen;
    chosen.Update(target);
    result.push_back({name_of(target), chosen.GetIndex()});
  }
  return result;
}

Simd choose_simd(std::string_view name) {
  std::vector<std::string> names;
  for (const Simd& simd : available_simd()) {
    if (name.empty() || simd.name == name) return simd;
    names.push_back(simd.name);
  }
  throw UserError(fmt::format("this processor has no vector instructions named {}; choose from {}",
                              in_quotes(name), fmt::join(names, ", ")));
}

}  // namespace ktm
