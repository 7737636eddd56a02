#include "engine/allocator.hpp"

#include <algorithm>

#include "model/national_list.hpp"

namespace ktm {
namespace {

using Origin = DonorRecord::Origin;

// Enough offers to place most kidneys without a second look at the list.
std::size_t likely_offers(const OfferModel& offers) {
  constexpr int usual = 8;
  const bool certain = offers.accept == 1 && offers.crossmatch_sensitized == 0 &&
                       offers.crossmatch_unsensitized == 0;
  return certain ? 1 : std::min(offers.forced_at.value_or(usual), usual);
}

}  // namespace

Allocator::Allocator(const Model& model, const Population& population, const Waitlist& list,
                     const Random& random, Period period, int kidneys_owed, const Simd& simd)
    : model_(&model),
      population_(&population),
      blood_rule_(&list.policy().source.blood_rule),
      random_(random),
      match_run_(list, simd),
      payback_ids_(donor_ids(Origin::payback, period)),
      kidneys_owed_(kidneys_owed) {}

std::optional<Allocation> Allocator::allocate(const Donor& donor, double month) {
  Allocation allocation{{donor, origin_of(donor)}};
  DonorRecord& record = allocation.record;
  int kidneys = 1;
  if (record.origin == Origin::local) {
    record.exported = static_cast<std::uint8_t>(export_kidneys(donor));
    kidneys = model_->donors.kidneys - record.exported;
  }
  if (kidneys > 0) offer(allocation, kidneys, month);
  if (record.origin == Origin::shared && record.transplanted == 0) return std::nullopt;
  record.unused = static_cast<std::uint8_t>(kidneys - record.transplanted);
  kidneys_owed_ += record.origin == Origin::local ? -record.exported : 1;
  return allocation;
}

std::optional<Donor> Allocator::collect_payback(double month) {
  if (kidneys_owed_ >= 0) return std::nullopt;
  const PersonId id = payback_ids_.first;
  payback_ids_.first += payback_ids_.step;
  return population_->donor(random_, id, month);
}

// A kidney that leaves for a zero-mismatch candidate also counts against the debt.
int Allocator::export_kidneys(const Donor& donor) {
  if (!model_->sharing) return 0;
  const Nation& nation = *model_->sharing;
  const double probability =
      nation.share_accept * national_match_probability(*model_, nation, donor);
  const int matched = random_.draws(Purpose::kidney_export, donor.id).chance(probability) ? 1 : 0;
  return std::clamp(kidneys_owed_, matched, model_->donors.kidneys);
}

// Both kidneys go down one match run, each from its top.
void Allocator::offer(Allocation& allocation, int kidneys, double month) {
  const Donor& donor = allocation.record.donor;
  const auto type = static_cast<std::size_t>(donor.blood_type);
  const bool shared = allocation.record.origin == Origin::shared;
  BloodTypes permitted = (*blood_rule_)[type];
  if (shared) permitted &= BloodTypes().set(type);
  match_run_.start({donor, month, permitted, shared, likely_offers(model_->offers) + kidneys - 1});
  for (int kidney = 0; kidney < kidneys; ++kidney) {
    offer_kidney(allocation, kidney, shared ? std::nullopt : model_->offers.forced_at);
  }
}

void Allocator::offer_kidney(Allocation& allocation, int kidney, std::optional<int> forced_at) {
  int offer = 0;
  for (std::size_t rank = 0; const auto match = match_run_.at(rank); ++rank) {
    const auto placed = allocation.placements();
    if (std::ranges::find(placed, match->handle, &Placement::recipient) != placed.end()) continue;
    ++offer;
    if (offer == forced_at || offer_succeeds(model_->offers, random_, allocation.record.donor,
                                             kidney, *match->candidate)) {
      allocation.places[allocation.record.transplanted++] = {match->handle, match->score, kidney,
                                                             offer};
      return;
    }
  }
}

}  // namespace ktm
