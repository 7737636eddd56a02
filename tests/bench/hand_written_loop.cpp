// The baseline: what a programmer would write for one fixed policy, left to the compiler to
// vectorise. It has integer points, no tiers, no ties and no deletions, and keeps only the best.
#include <algorithm>
#include <array>
#include <cstdint>
#include <random>
#include <stdexcept>

#include "bench/bench.hpp"

namespace ktm::bench {
namespace {

constexpr std::size_t list_size = 40'000;
constexpr std::size_t donor_count = 500;

struct List {
  std::array<std::vector<std::uint8_t>, 4> antigens;  // two at B and two at DR
  std::vector<std::int32_t> waiting_points;           // in 1,024ths
};
using Antigens = std::array<std::uint8_t, 4>;

[[gnu::always_inline]] inline std::int32_t best_points(const List& list, Antigens donor) {
  const std::uint8_t* const b1 = list.antigens[0].data();
  const std::uint8_t* const b2 = list.antigens[1].data();
  const std::uint8_t* const dr1 = list.antigens[2].data();
  const std::uint8_t* const dr2 = list.antigens[3].data();
  const std::int32_t* const waiting = list.waiting_points.data();
  std::int32_t best = 0;
  for (std::size_t i = 0; i < list_size; ++i) {
    const auto lacks = [i](const std::uint8_t* first, const std::uint8_t* second,
                           std::uint8_t antigen) {
      return static_cast<std::uint8_t>(static_cast<int>(first[i] != antigen) &
                                       static_cast<int>(second[i] != antigen));
    };
    const auto count =
        static_cast<std::uint8_t>(lacks(b1, b2, donor[0]) + lacks(b1, b2, donor[1]) +
                                  lacks(dr1, dr2, donor[2]) + lacks(dr1, dr2, donor[3]));
    const auto hla =
        static_cast<std::uint8_t>((count < 1 ? 2 : 0) + (count < 2 ? 3 : 0) + (count < 3 ? 2 : 0));
    best = std::max(best, waiting[i] + 1024 * hla);
  }
  return best;
}

#ifdef __x86_64__
[[gnu::target("avx2")]]
#endif
[[gnu::noinline]] std::int32_t
best_with_vectors(const List& list, Antigens donor) {
  return best_points(list, donor);
}

#ifndef __clang__
[[gnu::optimize("no-tree-vectorize")]]
#endif
[[gnu::noinline]] std::int32_t
best_without_vectors(const List& list, Antigens donor) {
  return best_points(list, donor);
}

}  // namespace

double hand_written_loop_ns(bool with_avx2) {
  std::mt19937 generator(1);
  const auto antigen = [&] { return static_cast<std::uint8_t>(generator() % 14); };
  List list;
  for (std::size_t i = 0; i < list_size; ++i) {
    for (auto& column : list.antigens) column.push_back(antigen());
    list.waiting_points.push_back(static_cast<std::int32_t>(generator() % 10'000));
  }
  std::int64_t total = 0;
  const double seconds = best_seconds(9, [&] {
    for (std::size_t i = 0; i < donor_count; ++i) {
      const Antigens donor{antigen(), antigen(), antigen(), antigen()};
      total += with_avx2 ? best_with_vectors(list, donor) : best_without_vectors(list, donor);
    }
  });
  if (total <= 0) throw std::logic_error("the loop scored nobody");
  return seconds * 1e9 / (list_size * donor_count);
}

}  // namespace ktm::bench
