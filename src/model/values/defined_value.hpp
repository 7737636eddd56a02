#pragma once

#include <vector>

#include "model/variables.hpp"

namespace ktm {

// What a definition gives for one person, even where a column has taken the definition's place.
// Threads may share it.
class DefinedValue {
 public:
  // Throws UserError.
  DefinedValue(expr::Definition definition, const Model& model);

  const InputSet& reads() const { return reads_; }

  // NaN if it needs an input that is unknown.
  double operator()(const Inputs& inputs, std::vector<double>& scratch) const;

 private:
  expr::Graph graph_;
  expr::NodeId root_ = 0;
  expr::ScalarProgram program_;
  InputSet reads_;
};

}  // namespace ktm
