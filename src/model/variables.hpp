#pragma once

#include <array>
#include <vector>

#include "expr/compile.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// What an expression's value changes with, which decides how often it is worked out.
namespace depends {
inline constexpr expr::Dependencies candidate = 1;  // fixed from one listing to the next
inline constexpr expr::Dependencies donor = 2;
inline constexpr expr::Dependencies time = 4;
inline constexpr expr::Dependencies mismatches = 8;
inline constexpr expr::Dependencies position = 16;  // among the listed of one blood type
inline constexpr expr::Dependencies list_size = 32;
}  // namespace depends

// The raw values from which every variable of an expression is made.
class Inputs {
 public:
  enum Index : std::uint8_t {
    month,
    position,  // how many of the candidate's blood type have waited longer
    list_size,
    mismatches_a,
    mismatches_b,
    mismatches_dr,
    born_month,
    listed_month,
    candidate_sex,
    candidate_race,
    candidate_blood_type,
    sensitized,
    body_surface_area,
    prior_transplants,
    donor_age,
    donor_sex,
    donor_race,
    donor_blood_type,
    count,
  };

  void set(const Candidate& candidate);
  void set(const Donor& donor);
  void set(const Candidate& candidate, const Donor& donor);

  double& operator[](std::size_t index) { return values_[index]; }
  std::span<const double> values() const { return values_; }

 private:
  std::array<double, count> values_{};
};

// Each of these adds variables to `names`. What a caller leaves out, its expressions cannot read.
void add_demographic_variables(const Labels& labels, expr::Graph& graph, expr::Names& names);
void add_pair_variables(const Labels& labels, expr::Graph& graph, expr::Names& names);
void add_list_variables(expr::Graph& graph, expr::Names& names);

// The sum of the factors, in their order.
expr::NodeId compile_predictor(const LinearPredictor& predictor, const expr::Names& names,
                               expr::Graph& graph);

// A linear predictor, evaluated for one person or pair at a time.
class Predictor {
 public:
  using AddVariables = void (*)(const Labels&, expr::Graph&, expr::Names&);
  Predictor(const LinearPredictor& predictor, const Labels& labels, AddVariables add_variables);

  // Throws UserError when the value is not a number.
  double operator()(const Inputs& inputs, std::vector<double>& scratch) const;

 private:
  expr::Graph graph_;
  expr::NodeId root_ = 0;
  std::vector<expr::NodeId> schedule_;
  Location where_;
};

}  // namespace ktm
