#include "results/grouped_values.hpp"

#include <hwy/contrib/sort/vqsort.h>

namespace ktm {

void GroupedValues::sort() {
  static_assert(std::endian::native == std::endian::little);
  hwy::Sorter{}(packed_.data(), packed_.size(), hwy::SortAscending{});
}

}  // namespace ktm
