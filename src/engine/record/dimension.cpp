#include "engine/record/dimension.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "model/occasions.hpp"

namespace ktm {

namespace {

std::vector<std::string> labels_of(const Banding& banding, const Model& model) {
  expr::Graph graph;
  const expr::Value value = expr::compile(banding.of, model_variables(model, graph), graph);
  return key_labels(banding.of, value, !banding.from.empty());
}

// A category counts as the index of its label.
Factor as_number(const Banding& banding, const std::vector<std::string>& labels) {
  if (labels.empty()) return {banding.of, {{"", 1, banding.of.where}}};
  Factor factor{banding.of};
  for (const std::string& label : labels)
    factor.levels.push_back({label, static_cast<double>(factor.levels.size())});
  return factor;
}

}  // namespace

Dimension::Dimension(const Banding& banding, const Model& model)
    : banding_(banding),
      labels_(labels_of(banding, model)),
      value_({as_number(banding, labels_)}, model, depends::operation) {
  if ((value_.dependencies() & ~depends::listing) != 0)
    of_ = value_.dependencies() == depends::donor ? Of::donor : Of::pair;
}

FurtherDimension Dimension::described() const {
  return {banding_.name,
          banding_.from,
          {.candidates = of_ == Of::candidate, .donors = of_ == Of::donor},
          labels_};
}

std::size_t Dimension::band(const Inputs& inputs, std::vector<double>& scratch) const {
  const double found = value(inputs, scratch);
  const std::vector<double>& from = banding_.from;
  if (from.empty()) return static_cast<std::size_t>(found);
  if (found < from.front()) {
    throw UserError(banding_.of.where,
                    fmt::format("{} is {:.6g} for some people, below its first band, which begins "
                                "at {}; put a lower number first in 'from'",
                                in_quotes(banding_.of.key), found, from.front()));
  }
  return static_cast<std::size_t>(std::ranges::upper_bound(from, found) - from.begin()) - 1;
}

Inputs inputs_as_listed(const Patient& patient) {
  Inputs inputs = inputs_at_listing(patient.candidate);
  if (patient.state == StateId::graft) --inputs[Inputs::prior_transplants];
  return inputs;
}

}  // namespace ktm
