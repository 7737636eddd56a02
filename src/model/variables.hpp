#pragma once

#include <array>
#include <bitset>
#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include "expr/compile.hpp"
#include "expr/scalar_program.hpp"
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
inline constexpr expr::Dependencies place = 64;   // the donor's distance from a centre
inline constexpr expr::Dependencies state = 128;  // see RunningState
inline constexpr expr::Dependencies offer = 256;
inline constexpr expr::Dependencies luck = 512;                 // the draws of a trait
inline constexpr expr::Dependencies transplant = 1024;          // its traits
inline constexpr expr::Dependencies typical_transplant = 2048;  // see with_typical_transplant
inline constexpr expr::Dependencies centre = 4096;              // its areas and values
inline constexpr expr::Dependencies balance = 8192;  // with `donor`, as each donor meets new counts

inline constexpr expr::Dependencies of_centre = place | centre;
inline constexpr expr::Dependencies listing = candidate | centre | time;
inline constexpr expr::Dependencies pair = listing | donor | mismatches | place;
inline constexpr expr::Dependencies operation = pair | offer | transplant;
inline constexpr expr::Dependencies prognosis = pair | typical_transplant;
}  // namespace depends

inline constexpr std::size_t centre_normal_count = 4;

// The circumstances of one offer, which expressions read as offer.number and so on.
struct Offer {
  bool operator==(const Offer&) const = default;

  int number = 1;    // of the offers that candidates have answered, with this one
  int refusals = 0;  // so far, by candidates and by centres
  int centres_refused = 0;
  int refusals_at_centre = 0;  // by other candidates of this one's centre
  bool out_of_sequence = false;
  bool both_kidneys = false;
  std::array<double, centre_normal_count> centre_normals{};  // the same for a whole replicate
};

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
    relisted,
    candidate_centre,
    candidate_antigens,  // two for each of the five loci; NaN where untyped
    donor_antigens = candidate_antigens + 2 * all_locus_count,
    donor_age = donor_antigens + 2 * all_locus_count,
    donor_sex,
    donor_race,
    donor_blood_type,
    donor_a2,
    donor_site,
    distance_nm,
    offer_number,  // the members of Offer, in its order
    offer_refusals,
    offer_centres_refused,
    offer_refusals_at_centre,
    offer_out_of_sequence,
    offer_both_kidneys,
    offer_centre_normals,
    uniform = offer_centre_normals + centre_normal_count,
    normal,
    candidate_traits,
    donor_traits = candidate_traits + most_traits,
    transplant_traits = donor_traits + most_traits,
    count = transplant_traits + most_transplant_traits,
    state = count,  // the first of a policy's further inputs
  };

  void set(const Candidate& candidate);
  void set(const Donor& donor);
  void set(const Offer& offer);
  void set(const Candidate& candidate, const Donor& donor);  // all but the distance
  void set_mismatches(const Candidate& candidate, const Donor& donor);

  double& operator[](std::size_t index) { return values_[index]; }
  std::span<const double> values() const { return values_; }

 private:
  // What nobody has set must not pass for a number.
  static constexpr auto unset = [] {
    std::array<double, count> values{};
    values.fill(std::numeric_limits<double>::quiet_NaN());
    return values;
  }();

  std::array<double, count> values_ = unset;
};

// Which inputs some nodes need, and after those, which columns of the tables of places.
using InputSet = std::bitset<Inputs::count + 2 * most_place_columns>;
constexpr std::size_t place_column_bit(std::size_t column, bool of_donor) {
  return Inputs::count + 2 * column + (of_donor ? 1 : 0);
}
InputSet reads(const expr::Graph& graph, std::span<const expr::NodeId> roots);

// Every variable of the model's people, and the model's definitions. Its mismatches are those
// of split antigens, at whichever levels the graph's inputs are `counted`. Throws UserError.
expr::Names model_variables(const Model& model, expr::Graph& graph,
                            const MatchLevels& counted = {});

// The names for a prognosis that is made before the transplant: the offer is the first, and each
// of the transplant's traits has its median luck. Throws UserError.
expr::Names with_typical_transplant(expr::Names names, const Model& model, expr::Graph& graph);

// Compiles the definitions in order, and adds them to `names`. Throws UserError.
void define(std::span<const expr::Definition> definitions, expr::Graph& graph, expr::Names& names);

// Throws UserError if the node depends on more than is `known` where the expression is used.
void require_known(const expr::Source& source, const expr::Node& node, expr::Dependencies known);

// The labels by which a value sorts people: a category's, a condition's, or none if it has bands.
// Throws UserError for a number without bands, and for a category with them.
std::vector<std::string> key_labels(const expr::Source& source, const expr::Value& value,
                                    bool has_bands);

// The sum of the factors, in their order. They may read only what is `known`.
expr::NodeId compile_predictor(const LinearPredictor& predictor, const expr::Names& names,
                               expr::Dependencies known, expr::Graph& graph);

// A linear predictor, evaluated for one person or pair at a time. Threads may share it.
class Predictor {
 public:
  // Adds some variables to a graph. Without one, a predictor has the model's.
  using Variables = std::function<expr::Names(expr::Graph&)>;

  Predictor(const LinearPredictor& predictor, const Model& model, expr::Dependencies known,
            const Variables& variables = {});

  std::optional<double> constant() const;  // nothing if the value varies

  expr::Dependencies dependencies() const { return graph_[root_].dependencies; }
  InputSet reads() const { return ktm::reads(graph_, {&root_, 1}); }

  // Throws UserError when the value is not a number.
  double operator()(const Inputs& inputs, std::vector<double>& scratch) const;

  // The same in two steps, for one donor and many candidates: `prepare` works out what depends on
  // the donor and the time alone, and leaves it in a scratch that nothing else may then use.
  void prepare(const Inputs& inputs, std::vector<double>& scratch) const;
  double finish(const Inputs& inputs, std::vector<double>& scratch) const;

 private:
  double result(const std::vector<double>& scratch) const;

  expr::Graph graph_;
  expr::NodeId root_ = 0;
  expr::ScalarProgram whole_;
  expr::ScalarProgram prepared_;
  expr::ScalarProgram remaining_;
  Location where_;
};

}  // namespace ktm
