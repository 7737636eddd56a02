// Highway compiles this file once for each set of vector instructions.
#include "match/index/antigen_kernels.hpp"

#include <bit>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "match/index/antigen_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ktm::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Words = hn::CappedTag<std::uint64_t, vector_doubles>;
using Vec = hn::Vec<Words>;

struct Locus {
  Vec no_mismatch;
  Vec one_at_most;

  // A policy's limits repeat for every vector, so these branches are predicted.
  HWY_INLINE Vec narrow(Vec bits, std::uint8_t limit) const {
    if (limit == 2) return bits;
    return hn::And(bits, limit == 0 ? no_mismatch : one_at_most);
  }
};

HWY_INLINE Locus load_locus(const DonorRows& rows, std::size_t locus, std::size_t word) {
  const Vec first = hn::LoadU(Words{}, rows[2 * locus] + word);
  const Vec second = hn::LoadU(Words{}, rows[2 * locus + 1] + word);
  return {hn::And(first, second), hn::Or(first, second)};
}

}  // namespace

void find_within(const DonorRows& rows, std::span<const MismatchLimits> limits, std::size_t first,
                 std::size_t end, std::vector<FoundWord>& found) {
  const Words tag;
  for (std::size_t word = first; word < end; word += hn::Lanes(tag)) {
    const Locus a = load_locus(rows, 0, word);
    const Locus b = load_locus(rows, 1, word);
    const Locus dr = load_locus(rows, 2, word);
    Vec bits = hn::Zero(tag);
    for (const MismatchLimits& limit : limits) {
      const Vec everybody = hn::Set(tag, ~std::uint64_t{0});
      bits = hn::Or(bits, a.narrow(b.narrow(dr.narrow(everybody, limit[2]), limit[1]), limit[0]));
    }
    const auto has_any = hn::Ne(bits, hn::Zero(tag));
    if (HWY_LIKELY(hn::AllFalse(tag, has_any))) continue;
    std::array<std::uint64_t, vector_doubles> words{};
    std::array<std::uint8_t, sizeof(std::uint64_t)> lanes{};
    hn::StoreU(bits, tag, words.data());
    hn::StoreMaskBits(tag, has_any, lanes.data());
    for (unsigned rest = lanes[0]; rest != 0; rest &= rest - 1) {
      const std::size_t lane = std::countr_zero(rest);
      if (word + lane < end) found.push_back({word + lane, words[lane]});
    }
  }
}

}  // namespace ktm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ktm {

HWY_EXPORT(find_within);

FindWithin find_within_kernel(const Simd& simd) {
  return simd.pick(HWY_DISPATCH_TABLE(find_within));
}

}  // namespace ktm
#endif
