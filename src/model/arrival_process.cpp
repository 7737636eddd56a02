#include "model/arrival_process.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace ktm {

ArrivalProcess::ArrivalProcess(const Random& random, Purpose purpose, IdSequence ids,
                               double per_year, double trend)
    : random_(random),
      purpose_(purpose),
      id_(ids.first - ids.step),
      id_step_(ids.step),
      per_year_(per_year),
      trend_(trend) {
  advance();
}

// Stretches a process of rate 1 by the inverse of the rate's integral, so the same people come in
// the same order at any rate.
void ArrivalProcess::advance() {
  id_ += id_step_;
  expected_arrivals_ += random_.draws(purpose_, id_).exponential();
  const double squared_rate = per_year_ * per_year_ + 2 * trend_ * expected_arrivals_;
  if (squared_rate <= 0) {
    month_ = std::numeric_limits<double>::infinity();
    return;
  }
  const double years = 2 * expected_arrivals_ / (per_year_ + std::sqrt(squared_rate));
  month_ = std::max(month_, years * months_per_year);
}

}  // namespace ktm
