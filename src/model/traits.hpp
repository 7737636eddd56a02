#pragma once

#include <memory>
#include <vector>

#include "core/random.hpp"
#include "model/values/defined_value.hpp"
#include "model/variables.hpp"

namespace ktm {

// Draws the traits of a model's candidates, its donors or its transplants, in their order.
class TraitSampler {
 public:
  // These throw UserError if a trait reads itself or a later one.
  static TraitSampler of_candidates(const Model& model);
  static TraitSampler of_donors(const Model& model);
  static TraitSampler of_transplants(const Model& model);

  bool empty() const { return count_ == 0; }

  // `inputs` describes the person, and gains the traits. A CPRA also decides `sensitized` there.
  // What a file has `given` is kept, and only its NaNs are drawn. They are drawn so as to agree
  // with the model's `given_definitions`, and with `sensitized` if that is to be kept.
  std::shared_ptr<const Details> draw(Draws& draws, Inputs& inputs, std::vector<double>& scratch,
                                      const Details* given, bool keeps_sensitized = false) const;

 private:
  struct Rule {
    Predictor value;
    bool is_cpra = false;
    Location where;
  };

  // A column that stands for a definition.
  struct GivenValue {
    std::size_t trait = 0;
    DefinedValue definition;
  };

  TraitSampler(const Model& model, const std::vector<Trait>& traits,
               const std::vector<std::string>& names, Inputs::Index first,
               expr::Dependencies known);

  void draw_missing(Draws& draws, Inputs& inputs, std::vector<double>& scratch,
                    std::vector<double>& traits) const;
  void draw_agreeing(Draws& draws, Inputs& inputs, std::vector<double>& scratch,
                     std::vector<double>& traits, bool keeps_sensitized) const;
  std::vector<const GivenValue*> left_open_by(const std::vector<double>& traits) const;

  std::vector<Rule> rules_;
  std::vector<GivenValue> given_values_;
  std::size_t count_;  // a file's further columns are traits too, which are not drawn
  Inputs::Index first_;
};

}  // namespace ktm
