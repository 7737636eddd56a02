#pragma once

#include <array>
#include <optional>

#include "engine/environment.hpp"
#include "engine/streams.hpp"
#include "match/match_run.hpp"

namespace ktm {

struct Placement {
  Handle recipient = 0;
  Score score;
  int kidney = 0;
  int offer = 0;  // counted from 1
};

// What became of one donor's kidneys.
struct Allocation {
  DonorRecord record;
  std::array<Placement, most_kidneys_per_donor> places{};

  std::span<const Placement> placements() const { return {places.data(), record.transplanted}; }
};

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
  int export_kidneys(const Donor& donor);
  void offer(Allocation& allocation, int kidneys, double month);
  bool offer_kidney(Allocation& allocation, int kidney, int& offers_made);

  const Model* model_;
  const Population* population_;
  const Policy* policy_;
  Random random_;
  Responses responses_;
  MatchRun match_run_;
  IdSequence payback_ids_;
  int kidneys_owed_;
};

}  // namespace ktm
