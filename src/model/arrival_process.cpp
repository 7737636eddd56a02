#include "model/arrival_process.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace ktm {

ArrivalProcess::ArrivalProcess(const Random& random, Purpose purpose, IdSequence ids,
                               double per_year, double trend, const Interarrival& gaps,
                               int substream)
    : random_(random),
      purpose_(purpose),
      id_(ids.first - ids.step),
      id_step_(ids.step),
      per_year_(per_year),
      trend_(trend),
      gaps_(gaps),
      substream_(substream) {
  advance();
}

// With mean 1. The first is what remains of a gap at a random moment, so that the rate is right
// from the start and the blood types are not in step.
double ArrivalProcess::draw_gap() {
  Draws draws = random_.draws(purpose_, id_, substream_);
  const bool first = !std::exchange(started_, true);
  if (gaps_.kind == Interarrival::Kind::poisson) return draws.exponential();
  if (gaps_.kind == Interarrival::Kind::deterministic) return first ? draws.uniform() : 1;
  const double short_chance = gaps_.short_phase_chance();
  const bool is_short = draws.chance(first ? 0.5 : short_chance);
  return draws.exponential() / (2 * (is_short ? short_chance : 1 - short_chance));
}

// Stretches a process of rate 1 by the inverse of the rate's integral, so the same people come in
// the same order at any rate.
void ArrivalProcess::advance() {
  id_ += id_step_;
  expected_arrivals_ += draw_gap();
  const double squared_rate = per_year_ * per_year_ + 2 * trend_ * expected_arrivals_;
  if (squared_rate <= 0) {
    month_ = std::numeric_limits<double>::infinity();
    return;
  }
  const double years = 2 * expected_arrivals_ / (per_year_ + std::sqrt(squared_rate));
  month_ = std::max(month_, years * months_per_year);
}

PairedArrivals::PairedArrivals(const Random& random, Purpose purpose, IdSequence ids,
                               ArrivalRate rate, ArrivalRate baseline, const Interarrival& gaps,
                               int substream)
    : random_(random),
      thinning_(purpose == Purpose::donor_arrival ? Purpose::donor_thinning
                                                  : Purpose::candidate_thinning),
      rate_(rate),
      baseline_(baseline),
      most_further_{std::max(rate.per_year - baseline.per_year, 0.0),
                    std::max(rate.trend - baseline.trend, 0.0)},
      shared_(random, purpose, ids, baseline.per_year, baseline.trend, gaps, substream),
      further_(random, purpose, {first_further_id, 1}, most_further_.per_year,
               most_further_.trend) {}

bool PairedArrivals::comes() const {
  const double wanted = rate_.at(month());
  const double shared = baseline_.at(month());
  if (!is_further() && wanted >= shared) return true;
  return random_.draws(thinning_, id())
      .chance(is_further() ? (wanted - shared) / most_further_.at(month()) : wanted / shared);
}

}  // namespace ktm
