#pragma once

#include <span>
#include <vector>

#include "core/random.hpp"
#include "hla/matching.hpp"
#include "model/geography.hpp"
#include "model/variables.hpp"

namespace ktm {

// Works out predictors for one donor and many candidates. What depends on the donor alone is
// worked out once, and only when something asks for it.
class PairEvaluator {
 public:
  // Mismatches are counted between the typings that `matched` gives, if it is not null.
  explicit PairEvaluator(std::span<const Site> centres, const MatchedTyping* matched = nullptr)
      : ruler_(centres), matched_(matched) {}

  // The donor must last until the next call.
  void start(const Donor& donor, double month) {
    donor_ = &donor;
    month_ = month;
    ++donors_seen_;
  }

  // These throw UserError when the value is not a number.
  double of_donor(const Predictor& predictor);
  double of_donor(const Predictor& predictor, Draws luck);  // for `uniform` and `normal`
  double of_centre(const Predictor& predictor, std::size_t centre);
  double of_pair(const Predictor& predictor, const Candidate& candidate, const Offer& offer = {});

 private:
  struct Prepared {
    const Predictor* predictor = nullptr;
    std::size_t donors_seen = 0;
    std::vector<double> scratch;
  };

  Distances ruler_;
  const MatchedTyping* matched_;
  const Donor* donor_ = nullptr;
  double month_ = 0;
  std::size_t donors_seen_ = 0;
  std::size_t inputs_of_ = 0;          // the value of donors_seen_ for which inputs_ was set
  std::size_t distances_of_ = 0;       // likewise
  std::span<const double> distances_;  // by centre
  Inputs inputs_;
  std::vector<Prepared> prepared_;
};

}  // namespace ktm
