#include "match/mismatch_classes.hpp"

#include <algorithm>
#include <bit>

#include "policy/compiled_policy.hpp"

namespace ktm {

MismatchKinds::MismatchKinds(const expr::Graph& graph, std::span<const expr::NodeId> roots) {
  const auto is_key = [](const expr::Node& node) {
    return node.dependencies == depends::mismatches;
  };
  const std::vector<expr::NodeId> keys = outermost(graph, roots, is_key);
  const expr::ScalarProgram program(graph, graph.schedule(keys));
  std::vector<double> values(graph.size());
  std::vector<std::vector<std::uint64_t>> seen;
  for (std::uint8_t mismatch_class = 1; mismatch_class < mismatch_class_count; ++mismatch_class) {
    Inputs inputs;
    for (std::size_t locus = 0; locus < locus_count; ++locus)
      inputs[Inputs::mismatches_a + locus] = mismatches_by_class[locus][mismatch_class];
    program.run(graph, inputs.values(), values);
    std::vector<std::uint64_t> key(keys.size());
    std::ranges::transform(keys, key.begin(), [&](expr::NodeId id) {
      return std::bit_cast<std::uint64_t>(values[id]);
    });
    of_class[mismatch_class] =
        static_cast<std::uint8_t>(std::ranges::find(seen, key) - seen.begin());
    if (of_class[mismatch_class] == seen.size()) {
      seen.push_back(key);
      examples.push_back(mismatch_class);
      class_bits.push_back(0);
    }
    class_bits[of_class[mismatch_class]] |= 1U << mismatch_class;
  }
}

}  // namespace ktm
