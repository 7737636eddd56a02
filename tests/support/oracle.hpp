#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "expr/syntax.hpp"
#include "ktm/model/model.hpp"
#include "ktm/policy/policy.hpp"

// The plain meaning of a policy: walk each expression as written, one pair at a time, and sort the
// list. It shares only the parser with the compiled path.
namespace ktm::test {

struct Variables {
  std::map<std::string, double> numbers;
  std::map<std::string, std::string> categories;
};

double evaluate(const expr::Syntax& syntax, const Variables& variables);

Variables pair_variables(const Labels& labels, const Candidate& candidate, const Donor& donor,
                         double month);

// The distance, and the areas and values of both places.
void add_places(const Model& model, const Candidate& candidate, const Donor& donor,
                Variables& variables);

double plain_predictor(const LinearPredictor& predictor, const Variables& variables);

struct Ranked {
  Candidate candidate;
  bool behind_zero_mismatches = false;
  std::size_t tier = 0;
  double points = 0;
};

using MoreVariables = std::function<void(const Candidate&, Variables&)>;

// Everybody who may get an offer, in order. Throws UserError if any of them has no score.
std::vector<Ranked> plain_ranking(const Model& model, const Policy& policy,
                                  std::vector<Candidate> list, const Donor& donor, double month,
                                  BloodTypes blood_types,
                                  const std::function<bool(const Candidate&)>& admits = {},
                                  const MoreVariables& add = {});

}  // namespace ktm::test
