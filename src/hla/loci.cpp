#include "hla/loci.hpp"

#include "core/text.hpp"

namespace ktm {

const std::vector<std::string>& all_locus_labels() {
  static const std::vector<std::string> labels{"A", "B", "DR", "C", "DQ"};
  return labels;
}

std::string typing_column(std::size_t locus, std::size_t which) {
  return lower_case(all_locus_labels()[locus]) + std::to_string(which + 1);
}

}  // namespace ktm
