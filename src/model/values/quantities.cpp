#include "model/values/quantities.hpp"

#include <algorithm>

namespace ktm {

const StatedQuantity* find_quantity(const Model& model, std::string_view variable) {
  const auto found = std::ranges::find(model.quantities, variable, &StatedQuantity::variable);
  return found == model.quantities.end() ? nullptr : &*found;
}

bool is_clock(const Model& model, std::string_view variable) {
  const StatedQuantity* const quantity = find_quantity(model, variable);
  return quantity != nullptr && quantity->kind == StatedQuantity::Kind::clock;
}

const expr::Definition* find_definition(const Model& model, std::string_view variable) {
  const auto found = std::ranges::find(model.definitions, variable, &expr::Definition::name);
  return found == model.definitions.end() ? nullptr : &*found;
}

}  // namespace ktm
