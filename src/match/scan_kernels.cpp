// Highway compiles this file once for each set of vector instructions.
#include "match/scan_kernels.hpp"

#include <bit>
#include <limits>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "match/scan_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace ktm::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Bytes = hn::CappedTag<std::uint8_t, vector_bytes>;
using Doubles = hn::CappedTag<double, vector_doubles>;

template <typename Tag>
HWY_INLINE std::uint64_t bits_of(Tag tag, hn::Mask<Tag> mask) {
  std::array<std::uint8_t, sizeof(std::uint64_t)> bytes{};
  hn::StoreMaskBits(tag, mask, bytes.data());
  return std::bit_cast<std::uint64_t>(bytes);
}

HWY_INLINE hn::Vec<Bytes> tripled(hn::Vec<Bytes> x) { return hn::Add(hn::Add(x, x), x); }

// Compares one donor's antigens with a queue's.
class AntigenColumns {
 public:
  template <typename Columns>
  AntigenColumns(const Columns& antigens, const Hla& donor) : donor_(donor) {
    for (std::size_t i = 0; i < columns_.size(); ++i) columns_[i] = antigens[i].data();
  }

  // 0 where the candidate has the donor's first antigen at the locus, and likewise its second.
  struct Differences {
    hn::Vec<Bytes> first;
    hn::Vec<Bytes> second;
  };

  HWY_INLINE Differences differences(std::size_t locus, std::size_t slot) const {
    const auto one = hn::LoadU(Bytes{}, columns_[2 * locus] + slot);
    const auto other = hn::LoadU(Bytes{}, columns_[2 * locus + 1] + slot);
    const auto first = hn::Set(Bytes{}, donor_[locus][0]);
    const auto second = hn::Set(Bytes{}, donor_[locus][1]);
    return {hn::Min(hn::Xor(one, first), hn::Xor(other, first)),
            hn::Min(hn::Xor(one, second), hn::Xor(other, second))};
  }

  HWY_INLINE hn::Mask<Bytes> matches(std::size_t locus, std::size_t slot) const {
    const Differences found = differences(locus, slot);
    return hn::Eq(hn::Or(found.first, found.second), hn::Zero(Bytes{}));
  }

  // The mismatches at the locus. A homozygous donor's second antigen does not count.
  HWY_INLINE hn::Vec<Bytes> count(std::size_t locus, std::size_t slot) const {
    const Differences found = differences(locus, slot);
    const std::uint8_t second = donor_[locus][0] == donor_[locus][1] ? 0 : 1;
    return hn::Add(hn::Min(found.first, hn::Set(Bytes{}, 1)),
                   hn::Min(found.second, hn::Set(Bytes{}, second)));
  }

  HWY_INLINE hn::Vec<Bytes> classes(std::size_t slot) const {
    return hn::Add(tripled(hn::Add(tripled(count(0, slot)), count(1, slot))), count(2, slot));
  }

 private:
  Hla donor_;
  std::array<const Antigen*, 2 * locus_count> columns_{};
};

void classify(const Queue& queue, const Hla& donor, std::size_t first, std::size_t count,
              std::uint8_t* classes) {
  const AntigenColumns columns(queue.antigens, donor);
  for (std::size_t row = 0; row < count; row += hn::Lanes(Bytes{})) {
    hn::StoreU(columns.classes(first + row), Bytes{}, classes + row);
  }
}

void classify_listed(const Queue& queue, const Hla& donor, std::span<const Slot> slots,
                     std::uint8_t* classes) {
  std::array<std::array<Antigen, vector_bytes>, 2 * locus_count> gathered{};
  for (std::size_t row = 0; row < slots.size(); row += hn::Lanes(Bytes{})) {
    const auto some = slots.subspan(row, std::min(hn::Lanes(Bytes{}), slots.size() - row));
    for (std::size_t i = 0; i < gathered.size(); ++i) {
      const Antigen* const column = queue.antigens[i].data();
      for (std::size_t lane = 0; lane < some.size(); ++lane) gathered[i][lane] = column[some[lane]];
    }
    hn::StoreU(AntigenColumns(gathered, donor).classes(0), Bytes{}, classes + row);
  }
}

void find_zero_mismatches(const Queue& queue, const Hla& donor, std::vector<Slot>& slots) {
  const AntigenColumns columns(queue.antigens, donor);
  const std::size_t end = queue.slots();
  for (std::size_t first = 0; first < end; first += hn::Lanes(Bytes{})) {
    // B and DR have the most antigens, so few rows pass them.
    const auto passed = hn::And(columns.matches(1, first), columns.matches(2, first));
    if (HWY_LIKELY(hn::AllFalse(Bytes{}, passed))) continue;
    std::uint64_t found = bits_of(Bytes{}, hn::And(passed, columns.matches(0, first)));
    for (; found != 0; found &= found - 1) {
      const std::size_t slot = first + std::countr_zero(found);
      if (queue.is_occupied(slot)) slots.push_back(static_cast<Slot>(slot));
    }
  }
}

// Here because only the vector targets may count bits in one instruction.
void count_occupied(const Queue& queue, std::vector<std::uint32_t>& before) {
  before.resize(queue.occupied.size());
  std::uint32_t sum = 0;
  for (std::size_t word = 0; word < before.size(); ++word) {
    before[word] = sum;
    sum += static_cast<std::uint32_t>(hwy::PopCount(queue.occupied[word]));
  }
}

std::size_t next_contender(expr::Operand precedence, expr::Operand points, Score bar,
                           std::size_t row, std::size_t rows) {
  const Doubles tag;
  const auto bar_precedence = hn::Set(tag, bar.precedence);
  const auto bar_points = hn::Set(tag, bar.points);
  const auto infinity = hn::Set(tag, std::numeric_limits<double>::infinity());
  std::size_t passed = row % hn::Lanes(tag);
  for (std::size_t first = row - passed; first < rows; first += hn::Lanes(tag), passed = 0) {
    const auto tier = hn::LoadU(tag, precedence.data + (first & precedence.mask));
    const auto sum = hn::LoadU(tag, points.data + (first & points.mask));
    const auto below = hn::Or(hn::Gt(tier, bar_precedence),
                              hn::And(hn::Eq(tier, bar_precedence), hn::Lt(sum, bar_points)));
    const auto out = hn::Or(hn::Ge(tier, hn::Set(tag, no_offer)),
                            hn::And(below, hn::Lt(hn::Abs(sum), infinity)));
    if (HWY_LIKELY(hn::AllTrue(tag, out))) continue;
    const std::uint64_t found = bits_of(tag, hn::Not(out)) >> passed;
    if (found != 0) return std::min<std::size_t>(rows, first + passed + std::countr_zero(found));
  }
  return rows;
}

}  // namespace

ScanKernels kernels() {
  return {classify, classify_listed, find_zero_mismatches, count_occupied, next_contender};
}

}  // namespace ktm::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ktm {

HWY_EXPORT(kernels);

ScanKernels scan_kernels(const Simd& simd) { return simd.pick(HWY_DISPATCH_TABLE(kernels))(); }

}  // namespace ktm
#endif
