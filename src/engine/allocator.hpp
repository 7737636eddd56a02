#pragma once

#include <optional>

#include "engine/offers/offer_sequence.hpp"
#include "engine/streams.hpp"

namespace ktm {

// Decides where kidneys go: sharing with the nation, payback, and offers down the match run
// (Zenios 1996, section 6.3.4). It leaves the list as it is.
class Allocator {
 public:
  Allocator(const Environment& environment, const Waitlist& list, Period period, int kidneys_owed);

  // Nothing for a national donor whose kidney no local candidate takes.
  std::optional<Allocation> allocate(const Donor& donor, double month);

  // While the nation owes kidneys, the donor of the next one.
  std::optional<Donor> collect_payback(double month);

  // Negative when the nation owes.
  int kidneys_owed() const { return kidneys_owed_; }

 private:
  int export_kidneys(const Donor& donor, int kidneys);

  const Model* model_;
  const Population* population_;
  Random random_;
  OfferSequence offers_;
  IdSequence payback_ids_;
  int kidneys_owed_;
};

}  // namespace ktm
