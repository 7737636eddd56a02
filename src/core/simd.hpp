#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace ktm {

// Columns are padded to a multiple of the widest vector, so that no kernel needs a remainder loop.
inline constexpr std::size_t vector_bytes = 64;
inline constexpr std::size_t vector_doubles = vector_bytes / sizeof(double);

constexpr std::size_t round_up(std::size_t count, std::size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

// A set of vector instructions that both this build and this processor have.
struct Simd {
  std::string name;
  std::size_t dispatch_index = 0;

  // The kernel for these instructions from one of Highway's tables. A build for a single set of
  // instructions has tables of one entry.
  template <typename Table>
  auto pick(const Table& kernels) const {
    return kernels[std::size(kernels) == 1 ? 0 : dispatch_index];
  }
};

// The widest first. The last is "scalar", which every processor has.
std::vector<Simd> available_simd();

// By name, or the widest for an empty name.
Simd choose_simd(std::string_view name = {});

}  // namespace ktm
