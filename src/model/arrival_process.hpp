#pragma once

#include <algorithm>

#include "core/random.hpp"
#include "ktm/model/model.hpp"

namespace ktm {

// Numbers the people of one stream: first, first + step, and so on.
struct IdSequence {
  PersonId first = 1;
  PersonId step = 1;
};

// A renewal process from month 0, whose yearly rate is per_year + trend * years. Processes that
// have the same purpose and ids are independent if their `substream` differs.
class ArrivalProcess {
 public:
  ArrivalProcess(const Random& random, Purpose purpose, IdSequence ids, double per_year,
                 double trend, const Interarrival& gaps = {}, int substream = 0);

  // The next arrival. Its month is infinite when nobody else comes.
  double month() const { return month_; }
  PersonId id() const { return id_; }
  void advance();

 private:
  double draw_gap();

  Random random_;
  Purpose purpose_;
  PersonId id_;
  PersonId id_step_;
  double per_year_;
  double trend_;
  Interarrival gaps_;
  int substream_;
  bool started_ = false;
  double expected_arrivals_ = 0;  // the integral of the rate up to the next arrival
  double month_ = 0;
};

// A yearly rate of per_year + trend * years.
struct ArrivalRate {
  double per_year = 0;
  double trend = 0;

  double at(double month) const { return per_year + trend * month / months_per_year; }
};

// Arrivals at one rate that are, as far as they can be, those of a baseline at another rate: the
// same people at the same times. Where the rate is lower, some of the baseline's are left out
// (thinning). Where it is higher, further people come between them (superposition). Both keep a
// Poisson process one, so the two rates may differ only if the gaps are exponential.
class PairedArrivals {
 public:
  static constexpr PersonId first_further_id = 500'000'001;

  PairedArrivals(const Random& random, Purpose purpose, IdSequence ids, ArrivalRate rate,
                 ArrivalRate baseline, const Interarrival& gaps = {}, int substream = 0);

  // The next possible arrival, and whether that person really comes.
  double month() const { return std::min(shared_.month(), further_.month()); }
  PersonId id() const { return is_further() ? further_.id() : shared_.id(); }
  bool comes() const;
  void advance() { (is_further() ? further_ : shared_).advance(); }

 private:
  bool is_further() const { return further_.month() < shared_.month(); }

  Random random_;
  Purpose thinning_;
  ArrivalRate rate_;
  ArrivalRate baseline_;
  ArrivalRate most_further_;  // at least the rate's excess over the baseline, at all times
  ArrivalProcess shared_;
  ArrivalProcess further_;
};

}  // namespace ktm
