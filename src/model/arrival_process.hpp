#pragma once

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

}  // namespace ktm
