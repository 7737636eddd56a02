#include "engine/offers/offer_sequence.hpp"

#include <algorithm>
#include <limits>

#include "policy/lottery.hpp"

namespace ktm {
namespace {

using Decision = Answers::Centre::Decision;

constexpr std::size_t about_both = most_kidneys_per_donor;

// Enough of the match run to place most kidneys without a second look at the list.
std::size_t likely_offers(const OfferModel& offers) {
  if (!offers.centre_accept_log_odds.empty()) return 32;
  const bool logistic = !offers.accept_log_odds.empty();
  const bool certain = !logistic && offers.accept == 1 && offers.crossmatch_sensitized == 0 &&
                       offers.crossmatch_unsensitized == 0 && offers.suitability.empty();
  const int usual = logistic ? 16 : 8;
  return certain ? 1
                 : std::min({offers.forced_at.value_or(usual), offers.unused_after.value_or(usual),
                             usual});
}

std::size_t centre_of(const Match& match) { return match.queue->eligibilities[match.slot].centre; }

}  // namespace

OfferSequence::OfferSequence(const Environment& environment, const Waitlist& list)
    : model_(environment.model),
      policy_(&list.policy()),
      random_(environment.random),
      responses_(*model_, *environment.offer_odds, random_),
      evaluator_(model_->centres, &policy_->matched),
      order_(list, *environment.simd),
      remembers_(model_->offers.one_pass || policy_->phases.size() > 1),
      answers_(about_both + 1, Answers(model_->centres.size())) {}

void OfferSequence::start(const Donor& donor, double month) {
  donor_ = &donor;
  month_ = month;
  responses_.start(donor, month);
  evaluator_.start(donor, month);
}

void OfferSequence::offer(int kidneys, Allocation& allocation) {
  kidneys_ = kidneys;
  allocation_ = &allocation;
  ranked_.reset();
  for (Answers& answers : answers_) answers.next_donor();
  for (std::size_t phase = 0;
       phase < policy_->phases.size() && allocation.record.transplanted < kidneys; ++phase) {
    run_phase(phase);
  }
  if (model_->offers.has_last_resort && !is_shared()) {
    for (int kidney = 0; kidney < kidneys; ++kidney) use_last_resort(kidney);
  }
  if (allocation.recipients == 2 && allocation.places[0].kidney == 1)
    std::swap(allocation.places[0], allocation.places[1]);
  for (const Answers& answers : answers_) {
    allocation.offers += answers.offers;
    allocation.centres_refused += answers.centres_refused;
  }
}

void OfferSequence::run_phase(std::size_t index) {
  const CompiledPhase& phase = policy_->phases[index];
  const bool of_both = phase.source.both_kidneys;
  if (of_both && (!has_both_left() || model_->offers.dual.willing.empty())) return;
  if (phase.for_donors && evaluator_.of_donor(*phase.for_donors) == 0) return;
  const auto limit = [&](const std::optional<Predictor>& expression, std::size_t which) {
    if (!expression) return std::numeric_limits<double>::infinity();
    const auto occurrence = static_cast<std::int64_t>(2 * index + which);
    return evaluator_.of_donor(*expression,
                               random_.draws(Purpose::phase_limits, donor_->id, occurrence));
  };
  const Stage stage{&phase, index, limit(phase.ends_after, 0), limit(phase.refusals_per_centre, 1)};
  for (Answers& answers : answers_) answers.refusals_before_phase = answers.refusals;
  for (int kidney = 0; kidney < (of_both ? 1 : kidneys_); ++kidney) {
    if (!is_placed(kidney)) offer_kidney(stage, kidney);
  }
}

Answers& OfferSequence::answers_about(int kidney, const Phase& phase) {
  if (phase.both_kidneys) return answers_[about_both];
  return answers_[model_->offers.one_pass ? 0 : kidney];
}

bool OfferSequence::has_ended(const Stage& stage, const Answers& answers) const {
  const OfferModel& offers = model_->offers;
  const std::optional<int>& given_up =
      stage.phase->source.both_kidneys ? offers.dual.unused_after : offers.unused_after;
  return (given_up && answers.refusals >= *given_up) ||
         answers.refusals - answers.refusals_before_phase >= stage.most_refusals;
}

// A national donor's kidney is for a zero-mismatch candidate of its own type, so it takes no part
// in the policy's lotteries.
void OfferSequence::offer_kidney(const Stage& stage, int kidney) {
  const Policy& policy = policy_->source;
  Answers& answers = answers_about(kidney, stage.phase->source);
  const auto own_type = static_cast<std::size_t>(donor_->blood_type);
  const BloodTypes permitted = policy.blood_rule[static_cast<std::size_t>(donor_type(*donor_))];
  const std::int64_t key = kidney_key(*donor_, kidney);
  const std::optional<std::size_t> set_aside =
      is_shared() ? own_type : draw_blood_type(policy.blood_shares, random_, *donor_, key);
  const auto is_done_after = [&](Race race) {
    if (has_ended(stage, answers)) return true;
    rank(set_aside ? permitted & BloodTypes().set(*set_aside) : permitted, race);
    return go_down(stage, kidney, answers);
  };
  if (is_shared() || !policy.selection) {
    is_done_after(std::nullopt);
    return;
  }
  for (const std::uint8_t race :
       draw_races(*policy.selection, set_aside.value_or(own_type), random_, key)) {
    if (is_done_after(race)) break;
  }
}

// One match run serves for as long as it is of the same candidates. Leaving the closed centres out
// of it is faster, but one pass reports sequence numbers, which count their candidates too.
void OfferSequence::rank(BloodTypes types, Race race) {
  if (std::exchange(ranked_, std::pair(types, race)) == std::pair(types, race)) return;
  const OfferModel& offers = model_->offers;
  const std::size_t depth = likely_offers(offers) + kidneys_ - 1;
  const std::size_t deepest =
      offers.unused_after.value_or(std::numeric_limits<PersonId>::max() - kidneys_) + kidneys_ - 1;
  const std::uint64_t crossmatch_salt =
      offers.virtual_crossmatch.empty() ? 0 : random_.salt(Purpose::virtual_crossmatch, donor_->id);
  order_.start({*donor_, month_, types, is_shared(), depth, race, crossmatch_salt,
                offers.one_pass ? std::span<const std::uint8_t>() : responses_.closed_centres(),
                deepest});
}

// True if somebody takes the kidney, or the phase ends.
bool OfferSequence::go_down(const Stage& stage, int kidney, Answers& answers) {
  order_.rewind(*stage.phase, evaluator_);
  while (const std::optional<Sequenced> next = order_.next()) {
    if (!may_be_asked(stage, next->match, answers)) continue;
    if (ask(stage, kidney, *next, answers) || has_ended(stage, answers)) return true;
  }
  return false;
}

bool OfferSequence::may_be_asked(const Stage& stage, const Match& match, Answers& answers) {
  if (answers.has_answered(match.handle()) || is_recipient(match.handle())) return false;
  const std::size_t index = centre_of(match);
  const std::span<const std::uint8_t> closed = responses_.closed_centres();
  if (!closed.empty() && closed[index] != 0) return false;
  const Answers::Centre& centre = answers.centre(index);
  if (centre.decision == Decision::out || centre.refusals >= stage.most_at_centre) return false;

  const Candidate& candidate = match.candidate();
  const CompiledPhase& phase = *stage.phase;
  return (!phase.source.both_kidneys || responses_.is_willing_for_dual(candidate)) &&
         (!phase.when || evaluator_.of_pair(*phase.when, candidate) != 0) &&
         (policy_->source.ignores_suitability ||
          suits(model_->offers.suitability, random_, *donor_, candidate));
}

// True if the candidate receives the kidney.
bool OfferSequence::ask(const Stage& stage, int kidney, const Sequenced& next, Answers& answers) {
  const OfferModel& offers = model_->offers;
  const Phase& phase = stage.phase->source;
  const Candidate& candidate = next.match.candidate();
  Answers::Centre& centre = answers.centre(candidate.centre);
  Placement placement{
      next.match.handle(),
      next.match.score,
      kidney,
      {answers.offers + 1, answers.refusals, answers.centres_refused, centre.refusals,
       phase.out_of_sequence, phase.both_kidneys, responses_.normals_of(candidate.centre)},
      next.sequence_number,
      stage.index};
  Offer& offer = placement.offer;
  if (centre.decision == Decision::not_asked &&
      !centre_is_willing(stage, candidate, placement, answers))
    return false;

  ++answers.offers;
  if (remembers_) answers.remember(placement.recipient);
  const bool is_forced =
      offers.forced_at && offer.number >= *offers.forced_at && !is_shared() && !phase.both_kidneys;
  const double chance = is_forced ? 1 : chance_of_candidate(stage, candidate, offer);
  const auto is_compatible = [&] { return passes_crossmatch(offers, random_, *donor_, candidate); };
  if (is_forced ||
      (responses_.candidate_accepts(offers.one_pass ? 0 : kidney, candidate, offer, chance) &&
       is_compatible())) {
    if (!offer.both_kidneys && has_both_left() && responses_.takes_both(candidate, offer)) {
      offer.both_kidneys = true;
      placement.kidney = 0;
    }
    place(placement);
    return true;
  }
  ++answers.refusals;
  if (++centre.refusals >= stage.most_at_centre) centre.decision = Decision::out;
  if (offers.has_last_resort && is_compatible()) answers.overrulable.push_back({chance, placement});
  return false;
}

bool OfferSequence::centre_is_willing(const Stage& stage, const Candidate& first,
                                      const Placement& placement, Answers& answers) {
  const std::optional<Predictor>& own = stage.phase->centre_accept;
  const Offer& offer = placement.offer;
  const double chance = own ? chance_from(evaluator_.of_pair(*own, first, offer))
                            : responses_.chance_of_centre(first, offer);
  const bool is_willing = responses_.centre_accepts(first.centre, chance);
  answers.centre(first.centre).decision = is_willing ? Decision::willing : Decision::out;
  if (is_willing) return true;
  ++answers.refusals;
  ++answers.centres_refused;
  if (model_->offers.has_last_resort && passes_crossmatch(model_->offers, random_, *donor_, first))
    answers.overrulable.push_back({chance * chance_of_candidate(stage, first, offer), placement});
  return false;
}

double OfferSequence::chance_of_candidate(const Stage& stage, const Candidate& candidate,
                                          const Offer& offer) {
  const std::optional<Predictor>& own = stage.phase->accept;
  return own ? chance_from(evaluator_.of_pair(*own, candidate, offer))
             : responses_.chance_of_candidate(candidate, offer);
}

void OfferSequence::use_last_resort(int kidney) {
  if (is_placed(kidney)) return;
  const Answers::Refusal* likeliest = nullptr;
  for (const Answers::Refusal& refusal :
       answers_[model_->offers.one_pass ? 0 : kidney].overrulable) {
    if (is_recipient(refusal.placement.recipient)) continue;
    if (likeliest == nullptr || refusal.chance > likeliest->chance) likeliest = &refusal;
  }
  if (likeliest == nullptr) return;
  Placement placement = likeliest->placement;
  placement.kidney = kidney;
  placement.phase = policy_->phases.size();
  place(placement);
}

void OfferSequence::place(const Placement& placement) {
  allocation_->places[allocation_->recipients++] = placement;
  DonorRecord& record = allocation_->record;
  record.transplanted = static_cast<std::uint8_t>(record.transplanted + placement.kidneys());
}

bool OfferSequence::is_recipient(Handle handle) const {
  const auto placed = allocation_->placements();
  return std::ranges::find(placed, handle, &Placement::recipient) != placed.end();
}

bool OfferSequence::is_placed(int kidney) const {
  return std::ranges::any_of(allocation_->placements(), [&](const Placement& placement) {
    return placement.kidney == kidney || placement.offer.both_kidneys;
  });
}

}  // namespace ktm
