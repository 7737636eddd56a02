#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/people/person_columns.hpp"
#include "model/values/defined_value.hpp"

namespace ktm::io {

// Keeps what the model knows of candidates, or of donors, from contradicting their columns. A
// column of scores, such as `kdpi`, decides the value that the score is looked up from, and a
// quantity's `implied_by` works a trait out from other columns.
class ImpliedTraits {
 public:
  // The files are all of candidates or all of donors, and the model has their columns as traits
  // already. It gains the traits that scores are looked up from.
  ImpliedTraits(const std::vector<const PeopleFile*>& files, Model& model);

  StandIns stand_ins() const;

  // Adds the inputs from which those that are read already have to be worked out.
  void add_sources(InputSet& inputs) const;

  // Throws UserError.
  template <typename Person>
  void fill(const PeopleFile& file, const Needs& needs, std::vector<Draft<Person>>& people,
            Notes& notes) const;

  // Where a column stands for a definition, and the study also reads traits that the definition
  // is made from, the model is told to draw those traits so that they agree with the column.
  void ask_for_agreement(InputSet inputs, Model& model, Notes& notes) const;

 private:
  // Traits are given by their index.
  struct FromScore {
    std::size_t trait = 0;
    std::size_t score = 0;
    std::vector<expr::ScoreBand> bands;
  };
  struct FromExpression {
    std::size_t trait = 0;
    expr::Source source;
    std::vector<std::string> columns;
  };

  const std::vector<std::string>& traits() const;
  bool has_columns_for(const InputSet& inputs) const;
  std::optional<DefinedValue> definition_of(std::size_t trait) const;
  template <typename Person>
  void fill_from(const FromScore& rule, const PeopleFile& file, std::vector<Draft<Person>>& people,
                 Notes& notes) const;
  template <typename Person>
  void fill_from(const FromExpression& rule, const PeopleFile& file, const Needs& needs,
                 std::vector<Draft<Person>>& people) const;

  std::vector<const PeopleFile*> files_;
  const Model* model_;
  bool of_donors_;
  std::string whose_;
  std::size_t first_input_;
  std::vector<FromScore> from_scores_;
  std::vector<FromExpression> from_expressions_;
};

}  // namespace ktm::io
