#include "match/scorer.hpp"

#include <algorithm>
#include <iterator>

namespace ktm {
namespace {

using expr::NodeId;

std::vector<NodeId> tabulated_among(std::span<const NodeId> nodes, const expr::Graph& graph) {
  std::vector<NodeId> result;
  std::ranges::copy_if(nodes, std::back_inserter(result),
                       [&](NodeId id) { return is_tabulated(graph[id]); });
  return result;
}

}  // namespace

Scorer::Scorer(const CompiledPolicy& policy, const Simd& simd, Part part)
    : policy_(&policy),
      precedence_(part == Part::all ? policy.precedence : policy.points),
      kernels_(scan_kernels(simd)),
      pairs_(
          policy.graph, std::array{precedence_, policy.points},
          depends::candidate | depends::mismatches | depends::position | depends::of_centre,
          [](const expr::Node& node) { return is_stored(node) || is_tabulated(node); }, simd),
      tabulated_(tabulated_among(pairs_.supplied(), policy.graph)),
      tables_(policy.graph, tabulated_, depends::mismatches, {}, simd),
      position_(input_among(pairs_.supplied(), policy.graph, Inputs::position)),
      distance_(input_among(pairs_.supplied(), policy.graph, Inputs::distance_nm)),
      centre_(input_among(pairs_.supplied(), policy.graph, Inputs::candidate_centre)),
      positions_(kernels_) {
  for (std::size_t i = 0; i < policy.stored.size(); ++i) {
    if (std::ranges::count(pairs_.supplied(), policy.stored[i]) > 0) stored_.push_back(i);
  }
  for (const NodeId id : tables_.supplied()) {
    const std::size_t locus = policy.graph[id].index - Inputs::mismatches_a;
    std::ranges::copy(mismatches_by_class[locus], tables_.buffer(id));
  }
}

void Scorer::set_donor(const Donor& donor, const RunInputs& inputs) {
  donor_ = &donor;
  donor_hla_ = policy_->matched(donor.hla);
  inputs_ = &inputs;
  if (tabulated_.empty()) return;
  tables_.set_inputs(inputs.values());
  tables_.run(mismatch_class_count);
}

void Scorer::set_queue(const Queue& queue) {
  queue_ = &queue;
  pairs_.set_inputs(inputs_->values());
  if (position_) positions_.count(queue);
}

void Scorer::score(const Rows& rows) {
  load_stored(rows);
  if (!tabulated_.empty()) load_tabulated(rows);
  if (position_) load_positions(rows, pairs_.buffer(*position_));
  if (distance_) {
    double* const column = pairs_.buffer(*distance_);
    for (std::size_t row = 0; row < rows.count; ++row)
      column[row] = inputs_->distances()[queue_->eligibilities[rows.slot(row)].centre];
  }
  if (centre_) {
    double* const column = pairs_.buffer(*centre_);
    for (std::size_t row = 0; row < rows.count; ++row)
      column[row] = queue_->eligibilities[rows.slot(row)].centre;
  }
  pairs_.run(rows.count);
}

void Scorer::load_stored(const Rows& rows) {
  for (const std::size_t i : stored_) {
    const double* const column = queue_->stored[i].data();
    if (rows.listed == nullptr) {
      pairs_.bind(policy_->stored[i], column + rows.first);
    } else {
      double* const gathered = pairs_.buffer(policy_->stored[i]);
      for (std::size_t row = 0; row < rows.count; ++row) gathered[row] = column[rows.listed[row]];
    }
  }
}

void Scorer::load_tabulated(const Rows& rows) {
  std::array<std::uint8_t, expr::block_rows> classes{};
  if (rows.listed == nullptr) {
    kernels_.classify(*queue_, donor_hla_, rows.first, rows.count, classes.data());
  } else {
    kernels_.classify_listed(*queue_, donor_hla_, {rows.listed, rows.count}, classes.data());
  }
  for (const NodeId id : tabulated_) {
    const double* const table = tables_.result(id).data;
    double* const column = pairs_.buffer(id);
    for (std::size_t first = 0; first < rows.count; first += vector_doubles) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < vector_doubles; ++i)
        column[first + i] = table[classes[first + i]];
    }
  }
}

void Scorer::load_positions(const Rows& rows, double* positions) const {
  if (rows.listed == nullptr) return positions_.fill(rows.first, rows.count, positions);
  for (std::size_t row = 0; row < rows.count; ++row)
    positions[row] = positions_.of(rows.listed[row]);
}

UserError Scorer::undefined_score(std::size_t slot) const {
  const Candidate& candidate = queue_->candidate(slot);
  std::vector<double> values(inputs_->values().begin(), inputs_->values().end());
  Inputs inputs = policy_->inputs_of_pair(candidate, *donor_, values[Inputs::month]);
  inputs[Inputs::list_size] = values[Inputs::list_size];
  if (position_) inputs[Inputs::position] = positions_.of(slot);
  std::ranges::copy(inputs.values(), values.begin());
  return ktm::undefined_score(*policy_, values);
}

}  // namespace ktm
