#pragma once

#include <string>

#include "model/variables.hpp"

namespace ktm {

// The variables that come from antigens, at the `wanted` levels: the mismatches, how many loci are
// homozygous, and how likely a candidate is to meet a donor with no mismatch, or with one.
// `counted` gives the levels of the inputs Inputs::mismatches_a and so on. Mismatches at any other
// level, and at C and DQ, are worked out from the pair's antigens.
void add_hla_variables(const Model& model, const MatchLevels& wanted, const MatchLevels& counted,
                       expr::Graph& graph, expr::Names& names);

// The sum of those three inputs.
expr::NodeId counted_mismatches(expr::Graph& graph);

// At C or DQ, from the inputs of a pair. NaN if one of them is untyped.
double further_mismatches(const Inputs& inputs, std::size_t locus);

// Throws UserError if `reader` reads C or DQ, and nobody is typed there.
void require_further_loci(const InputSet& inputs, const Model& model, const std::string& reader);

}  // namespace ktm
