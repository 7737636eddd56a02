#include "engine/national_donors.hpp"

#include <algorithm>
#include <cmath>

#include "engine/streams.hpp"

namespace ktm {

NationalDonors::NationalDonors(const Environment& environment, const Waitlist& list,
                               std::size_t horizon_months)
    : environment_(&environment),
      list_(&list),
      kernels_(scan_kernels(*environment.simd)),
      calendar_(horizon_months) {
  const Model& model = *environment.model;
  per_month_ = model.sharing
                   ? (model.sharing->donors_per_year - model.donors.per_year) / months_per_year
                   : 0;
}

// Under the monthly clock, all of a month's donors meet whoever is listed at its end.
void NationalDonors::watch(Handle handle, Patient& patient) {
  if (per_month_ <= 0) return;
  const double listed = std::max(patient.since_month, 0.0);
  schedule(handle, patient, environment_->clock == Clock::monthly ? std::floor(listed) : listed);
}

void NationalDonors::schedule(Handle handle, Patient& patient, double from_month) {
  const double rate =
      per_month_ * environment_->population->matching_donors().share(patient.candidate);
  if (rate <= 0) return;
  Draws draws = environment_->random.draws(Purpose::national_arrival, patient.candidate.id,
                                           ++patient.national_donors);
  calendar_.schedule({from_month + draws.exponential() / rate, handle, patient.stamp});
}

std::optional<Donor> NationalDonors::take_next(std::vector<Patient>& patients) {
  const Event event = calendar_.take_next();
  Patient& patient = patients[event.patient];
  if (patient.stamp != event.stamp) return std::nullopt;
  Draws draws = environment_->random.draws(Purpose::national_traits, patient.candidate.id,
                                           patient.national_donors);
  Donor donor = environment_->population->matching_donor(draws, patient.candidate, event.month);
  schedule(event.patient, patient, event.month);
  if (!is_first_match(event.patient, donor)) return std::nullopt;

  // The id carries the donor's luck, so it is drawn, to be the same under every policy.
  const PersonId first_id = donor_ids(DonorRecord::Origin::shared, Period::study).first;
  do {
    donor.id = first_id + static_cast<PersonId>(draws() % (ids_per_origin - 1));
  } while (!used_ids_.insert(donor.id).second);
  return donor;
}

bool NationalDonors::is_first_match(Handle handle, const Donor& donor) {
  const Queue& queue = list_->queue(static_cast<std::size_t>(donor.blood_type));
  slots_.clear();
  kernels_.find_zero_mismatches(queue, donor.hla, slots_);
  return queue.handles[slots_.at(0)] == handle;
}

}  // namespace ktm
