#include "model/states/operations.hpp"

#include <fmt/format.h>

namespace ktm {

Operations::Operations(const Model& model) : traits_(TraitSampler::of_transplants(model)) {
  if (model.transplant.cost.empty()) return;
  cost_.emplace(model.transplant.cost, model, depends::operation);
  cost_where_ = model.transplant.cost.front().variable.where;
}

void Operations::draw_traits(const Random& random, std::int64_t kidney, Inputs& inputs,
                             std::vector<double>& scratch) const {
  if (traits_.empty()) return;
  Draws draws = random.draws(Purpose::transplant_traits, kidney);
  traits_.draw(draws, inputs, scratch, nullptr);
}

std::optional<double> Operations::cost(const Inputs& inputs, std::vector<double>& scratch) const {
  if (!cost_) return std::nullopt;
  const double cost = (*cost_)(inputs, scratch);
  if (cost < 0) {
    throw UserError(cost_where_, fmt::format("'costs.transplant' is {:.6g} for some transplants; "
                                             "keep it at 0 or more with max()",
                                             cost));
  }
  return cost;
}

}  // namespace ktm
