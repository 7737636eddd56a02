#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "engine/environment.hpp"
#include "engine/offers/answers.hpp"
#include "engine/offers/phase_order.hpp"

namespace ktm {

// Offers one donor's kidneys through the policy's phases; docs/offers.md has the rules. In each
// phase, each kidney that is still unplaced goes down the phase's order, past those who have
// answered. One pass for both kidneys is then simply both sharing one record of Answers.
class OfferSequence {
 public:
  OfferSequence(const Environment& environment, const Waitlist& list);

  // The donor must last until the next call.
  void start(const Donor& donor, double month);

  int kidneys_given() { return responses_.kidneys_given(); }

  // Adds the placements, and the counts of offers, to an allocation of the same donor.
  void offer(int kidneys, Allocation& allocation);

 private:
  using Race = std::optional<std::uint8_t>;  // without one, every race

  // A phase, with the limits that it has for this donor.
  struct Stage {
    const CompiledPhase* phase = nullptr;
    std::size_t index = 0;
    double most_refusals = 0;
    double most_at_centre = 0;
  };

  void run_phase(std::size_t index);
  Answers& answers_about(int kidney, const Phase& phase);
  bool has_ended(const Stage& stage, const Answers& answers) const;
  void offer_kidney(const Stage& stage, int kidney);
  void rank(BloodTypes types, Race race);
  bool go_down(const Stage& stage, int kidney, Answers& answers);
  bool may_be_asked(const Stage& stage, const Match& match, Answers& answers);
  bool ask(const Stage& stage, int kidney, const Sequenced& next, Answers& answers);
  bool centre_is_willing(const Stage& stage, const Candidate& first, const Placement& placement,
                         Answers& answers);
  double chance_of_candidate(const Stage& stage, const Candidate& candidate, const Offer& offer);
  void use_last_resort(int kidney);
  void place(const Placement& placement);
  bool is_recipient(Handle handle) const;
  bool is_placed(int kidney) const;
  bool has_both_left() const { return kidneys_ == 2 && allocation_->recipients == 0; }
  bool is_shared() const { return allocation_->record.origin == DonorRecord::Origin::shared; }

  const Model* model_;
  const CompiledPolicy* policy_;
  Random random_;
  Responses responses_;
  PairEvaluator evaluator_;  // of the phases' expressions
  PhaseOrder order_;
  bool remembers_;  // whether anybody can come up twice for the same Answers

  // About the first kidney, the second, and the two as one offer.
  std::vector<Answers> answers_;

  const Donor* donor_ = nullptr;
  double month_ = 0;
  int kidneys_ = 0;
  Allocation* allocation_ = nullptr;
  std::optional<std::pair<BloodTypes, Race>> ranked_;  // whom the match run is of
};

}  // namespace ktm
