#include "model/values/defined_value.hpp"

namespace ktm {

DefinedValue::DefinedValue(expr::Definition definition, const Model& model) {
  expr::Names names = model_variables(model, graph_);
  // Its own name may be taken. What is left of it, such as "donor.", still says what it may read.
  definition.name.erase(definition.name.find('.') + 1);
  define({&definition, 1}, graph_, names);
  root_ = names.at(definition.name).node;
  program_ = {graph_, graph_.schedule({&root_, 1})};
  reads_ = ktm::reads(graph_, {&root_, 1});
}

double DefinedValue::operator()(const Inputs& inputs, std::vector<double>& scratch) const {
  if (scratch.size() < graph_.size()) scratch.resize(graph_.size());
  program_.run(graph_, inputs.values(), scratch);
  return scratch[root_];
}

}  // namespace ktm
