#include "engine/allocator.hpp"

#include <algorithm>

#include "model/national_list.hpp"

namespace ktm {

Allocator::Allocator(const Environment& environment, const Waitlist& list, Period period,
                     int kidneys_owed)
    : model_(environment.model),
      population_(environment.population),
      random_(environment.random),
      offers_(environment, list),
      payback_ids_(donor_ids(DonorRecord::Origin::payback, period)),
      kidneys_owed_(kidneys_owed) {}

std::optional<Allocation> Allocator::allocate(const Donor& donor, double month) {
  using Origin = DonorRecord::Origin;
  Allocation allocation{{donor, origin_of(donor)}};
  DonorRecord& record = allocation.record;
  offers_.start(donor, month);
  int kidneys = 1;
  if (record.origin == Origin::local) {
    const int given = offers_.kidneys_given();
    record.exported = static_cast<std::uint8_t>(export_kidneys(donor, given));
    kidneys = given - record.exported;
  }
  offers_.offer(kidneys, allocation);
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
int Allocator::export_kidneys(const Donor& donor, int kidneys) {
  if (!model_->sharing) return 0;
  const Nation& nation = *model_->sharing;
  const double probability =
      nation.share_accept * national_match_probability(*model_, nation, donor);
  const int matched = random_.draws(Purpose::kidney_export, donor.id).chance(probability) ? 1 : 0;
  return std::clamp(kidneys_owed_, matched, kidneys);
}

}  // namespace ktm
