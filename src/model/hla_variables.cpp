#include "model/hla_variables.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>

#include "core/text.hpp"
#include "hla/matching.hpp"

namespace ktm {
namespace {

using expr::NodeId;
using expr::Op;

using AntigenNodes = std::array<NodeId, 2>;

// One person's two antigens at a locus, each as the one that it counts as. `whose` is
// depends::candidate or depends::donor.
AntigenNodes antigen_nodes(expr::Dependencies whose, std::size_t locus,
                           const std::vector<Antigen>& counts_as, expr::Graph& graph) {
  const std::size_t first =
      (whose == depends::donor ? Inputs::donor_antigens : Inputs::candidate_antigens) + 2 * locus;
  AntigenNodes nodes{graph.input(static_cast<std::uint32_t>(first), whose),
                     graph.input(static_cast<std::uint32_t>(first + 1), whose)};
  bool merges_some = false;
  for (std::size_t i = 0; i < counts_as.size(); ++i) merges_some = merges_some || counts_as[i] != i;
  if (!merges_some) return nodes;
  const expr::Table table{{}, {counts_as.begin(), counts_as.end()}};
  for (NodeId& node : nodes) node = graph.table(Op::lookup, node, table);
  return nodes;
}

NodeId counted_input(std::size_t locus, expr::Graph& graph) {
  return graph.input(static_cast<std::uint32_t>(Inputs::mismatches_a + locus), depends::mismatches);
}

// As the function `mismatches`.
NodeId compile_mismatches(const AntigenNodes& donor, const AntigenNodes& candidate,
                          expr::Graph& graph) {
  const auto differ = [&](NodeId one, NodeId other) {
    return graph.call(Op::subtract, graph.constant(1), graph.call(Op::equal, one, other));
  };
  const auto lacks = [&](NodeId antigen) {
    return graph.call(Op::multiply, differ(antigen, candidate[0]), differ(antigen, candidate[1]));
  };
  const NodeId has_two = differ(donor[0], donor[1]);
  return graph.call(Op::add, lacks(donor[0]), graph.call(Op::multiply, has_two, lacks(donor[1])));
}

NodeId sum_of_loci(const std::array<NodeId, locus_count>& nodes, expr::Graph& graph) {
  return graph.call(Op::add, graph.call(Op::add, nodes[0], nodes[1]), nodes[2]);
}

// Of one locus of the candidate's.
struct Locus {
  NodeId no_mismatch = 0;  // the chance, with a donor whose two antigens are independent
  NodeId one_mismatch = 0;
};

Locus compile_locus(const Model& model, std::size_t locus, MatchLevel level, expr::Graph& graph) {
  const DonorFrequencies frequencies = donor_frequencies(model, locus, level);
  const AntigenNodes antigens =
      antigen_nodes(depends::candidate, locus, frequencies.counts_as, graph);
  const NodeId first = antigens[0];
  const NodeId second = antigens[1];
  const NodeId homozygous = graph.call(Op::equal, first, second);
  const auto over_own_antigens = [&](const Shares& values) {
    const expr::Table table{{}, values};
    const NodeId of_first = graph.table(Op::lookup, first, table);
    const NodeId of_both = graph.call(Op::add, of_first, graph.table(Op::lookup, second, table));
    return graph.select(homozygous, of_first, of_both);
  };

  Shares values = frequencies.shares;
  const NodeId own = over_own_antigens(values);
  for (double& value : values) value *= value;
  const NodeId any_twice = graph.constant(std::accumulate(values.begin(), values.end(), 0.0));
  const NodeId foreign_twice = graph.call(Op::subtract, any_twice, over_own_antigens(values));
  const NodeId foreign = graph.call(Op::subtract, graph.constant(1), own);
  const NodeId foreign_once = graph.call(Op::multiply, graph.call(Op::add, own, own), foreign);
  return {graph.call(Op::multiply, own, own), graph.call(Op::add, foreign_once, foreign_twice)};
}

// As in Eurotransplant's mismatch probability, the chances treat the loci as independent.
void add_mismatch_chances(const Model& model, const MatchLevels& levels, expr::Graph& graph,
                          expr::Names& names) {
  Locus all = compile_locus(model, 0, levels[0], graph);
  for (std::size_t locus = 1; locus < locus_count; ++locus) {
    const Locus next = compile_locus(model, locus, levels[locus], graph);
    const NodeId earlier = graph.call(Op::multiply, all.one_mismatch, next.no_mismatch);
    const NodeId here = graph.call(Op::multiply, all.no_mismatch, next.one_mismatch);
    all = {graph.call(Op::multiply, all.no_mismatch, next.no_mismatch),
           graph.call(Op::add, earlier, here)};
  }
  names["candidate.zero_mismatch_chance"] = {all.no_mismatch};
  names["candidate.one_mismatch_chance"] = {all.one_mismatch};
}

}  // namespace

void add_hla_variables(const Model& model, const MatchLevels& wanted, const MatchLevels& counted,
                       expr::Graph& graph, expr::Names& names) {
  std::array<NodeId, locus_count> at_locus{};
  std::array<NodeId, locus_count> candidate_homozygous{};
  std::array<NodeId, locus_count> donor_homozygous{};
  for (std::size_t locus = 0; locus < all_locus_count; ++locus) {
    const std::vector<Antigen> counts_as = matching_antigens(model.labels, locus, wanted[locus]);
    const AntigenNodes candidate = antigen_nodes(depends::candidate, locus, counts_as, graph);
    const AntigenNodes donor = antigen_nodes(depends::donor, locus, counts_as, graph);
    const NodeId count = locus < locus_count && wanted[locus] == counted[locus]
                             ? counted_input(locus, graph)
                             : compile_mismatches(donor, candidate, graph);
    names["mismatches." + lower_case(all_locus_labels()[locus])] = {count};
    if (locus >= locus_count) continue;
    at_locus[locus] = count;
    candidate_homozygous[locus] = graph.call(Op::equal, candidate[0], candidate[1]);
    donor_homozygous[locus] = graph.call(Op::equal, donor[0], donor[1]);
  }
  names["mismatches.abdr"] = {sum_of_loci(at_locus, graph)};
  names["candidate.homozygous_loci"] = {sum_of_loci(candidate_homozygous, graph)};
  names["donor.homozygous_loci"] = {sum_of_loci(donor_homozygous, graph)};
  if (!model.donors.demography.hla.values().empty())
    add_mismatch_chances(model, wanted, graph, names);
}

NodeId counted_mismatches(expr::Graph& graph) {
  return sum_of_loci({counted_input(0, graph), counted_input(1, graph), counted_input(2, graph)},
                     graph);
}

double further_mismatches(const Inputs& inputs, std::size_t locus) {
  std::array<Hla, 2> pair{};
  for (std::size_t i = 0; i < 4; ++i) {
    const std::size_t first = i < 2 ? Inputs::donor_antigens : Inputs::candidate_antigens;
    const double antigen = inputs.values()[first + 2 * locus + i % 2];
    if (std::isnan(antigen)) return antigen;
    pair[i / 2][0][i % 2] = static_cast<Antigen>(antigen);
  }
  return mismatches(pair[0], pair[1], 0);
}

void require_further_loci(const InputSet& inputs, const Model& model, const std::string& reader) {
  for (std::size_t locus = locus_count; locus < all_locus_count; ++locus) {
    if (!inputs[Inputs::candidate_antigens + 2 * locus] || model.hla.has_typings_from_files ||
        !antigen_labels(model.labels, locus).empty()) {
      continue;
    }
    const std::string& label = all_locus_labels()[locus];
    throw UserError(fmt::format(
        "{} reads mismatches.{}, but the model draws no antigens at {}; add that locus to the "
        "tables 'candidates.hla' and 'donors.hla', or use a model such as us-2024",
        reader, lower_case(label), label));
  }
}

}  // namespace ktm
