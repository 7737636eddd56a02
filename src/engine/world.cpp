#include "engine/world.hpp"

#include <algorithm>
#include <limits>
#include <numeric>

#include "engine/follow_up.hpp"

namespace ktm {
namespace {

using Entry = PatientRecord::Entry;

constexpr double infinity = std::numeric_limits<double>::infinity();

template <typename Person>
double first_arrival(std::span<const Person> people) {
  return people.empty() ? infinity : people.front().arrived_month;
}

Entry entry_in(StateId state) {
  if (is_further(state)) return Entry::in_further_state;
  return state == StateId::waitlist ? Entry::waiting : Entry::with_graft;
}

}  // namespace

World::World(const Environment& environment, const MatchPolicy& policy, const StartingState& start,
             Period period, std::size_t horizon_months, Recorder* recorder, std::size_t arrivals)
    : environment_(environment),
      recorder_(recorder),
      list_(policy,
            [this](Handle handle) -> const Candidate& { return patients_[handle].candidate; }),
      allocator_(environment, list_, period, start.kidneys_owed),
      calendar_(horizon_months),
      national_donors_(environment_, list_, horizon_months),
      people_(row_of(further_state(environment.model->states.size()))) {
  list_.state().carry_over(start.balances);
  // Growing would hold the patients twice over, and room that is never touched costs nothing.
  patients_.reserve(start.patients.size() + std::max(arrivals, start.patients.size()));
  for (const Patient& patient : start.patients) admit(patient, entry_in(patient.state));
  if (recorder_ != nullptr) recorder_->month_ended(people_);
}

// Zenios takes a month's listings, deaths and graft failures in three passes. No patient's event
// touches another patient, so taking them in order of time gives the same list to the donors. The
// clocks then differ only in when a donor is handled.
void World::run_month(Arrivals& arrivals) {
  const auto month_end = static_cast<double>(++months_run_);
  calendar_.open_next_month();
  national_donors_.open_next_month();
  const bool exact = environment_.clock == Clock::exact;
  while (true) {
    const double patient_time = std::min(first_arrival(arrivals.candidates), calendar_.next_time());
    const double donor_time =
        std::min(first_arrival(arrivals.donors), national_donors_.next_time());
    if (patient_time < month_end && (!exact || patient_time < donor_time)) {
      next_patient_event(arrivals.candidates);
    } else if (donor_time < month_end) {
      next_donor(arrivals.donors, exact ? donor_time : month_end);
    } else {
      break;
    }
  }
  while (const auto donor = allocator_.collect_payback(month_end)) allocate(*donor, month_end);
  if (recorder_ != nullptr) recorder_->month_ended(people_);
}

void World::next_patient_event(std::span<const Candidate>& candidates) {
  if (calendar_.next_time() < first_arrival(candidates)) return handle(calendar_.take_next());
  admit(new_patient(environment_, candidates.front(), scratch_), Entry::arrived);
  candidates = candidates.subspan(1);
}

void World::next_donor(std::span<const Donor>& donors, double month) {
  if (national_donors_.next_time() < first_arrival(donors)) {
    if (const auto donor = national_donors_.take_next(patients_)) allocate(*donor, month);
    return;
  }
  allocate(donors.front(), month);
  donors = donors.subspan(1);
}

void World::admit(Patient patient, Entry entry) {
  if (spare_handles_.empty()) {
    spare_handles_.push_back(static_cast<Handle>(patients_.size()));
    patients_.emplace_back();
  }
  const Handle handle = spare_handles_.back();
  spare_handles_.pop_back();
  patient.stamp = patients_[handle].stamp;
  patients_[handle] = std::move(patient);
  enter_state(handle);
  if (recorder_ != nullptr) recorder_->entered(handle, patients_[handle], entry);
}

// In a large population, each event's patient is far from the cache.
void World::prefetch_patient(Handle handle) const {
  prefetch(patients_[handle]);
  list_.prefetch_patient(handle);
  if (recorder_ != nullptr) recorder_->prefetch_patient(handle);
}

void World::handle(const Event& event) {
  prefetch_patient(calendar_.patient_ahead(6));
  const Patient& patient = patients_[event.patient];
  if (patient.stamp != event.stamp) return;
  patient.changes_status_next() ? update_status(event.patient, event.month)
                                : end_stay(event.patient, event.month);
}

// The stay goes on, so the patient keeps the stamp.
void World::update_status(Handle handle, double month) {
  Patient& patient = patients_[handle];
  const bool is_recorded = patient.changes < patient.recorded_changes;
  if (recorder_ != nullptr) recorder_->count_time_lived(handle, patient, month);
  change_status(environment_, patient, scratch_);
  if (recorder_ != nullptr && is_recorded) recorder_->traits_changed(handle, patient);
  list_.update(handle);
  calendar_.schedule({patient.next_event_month(), handle, patient.stamp});
}

void World::end_stay(Handle handle, double month) {
  Patient& patient = patients_[handle];
  if (recorder_ != nullptr) recorder_->stay_ended(handle, patient, month);
  if (patient.dies_in_this_stay() || patient.next_state == StateId::outside) return depart(handle);
  leave_state(handle);
  move_on(environment_, patient, scratch_);
  enter_state(handle);
  if (recorder_ != nullptr) recorder_->moved_on(handle, patient);
}

void World::allocate(const Donor& donor, double month) {
  list_.refresh_state(month);
  const auto allocation = allocator_.allocate(donor, month);
  if (!allocation) return;
  for (const Placement& placement : allocation->placements()) prefetch_patient(placement.recipient);
  if (recorder_ != nullptr) recorder_->allocated(*allocation);
  for (const Placement& placement : allocation->placements()) transplant(donor, placement, month);
}

void World::transplant(const Donor& donor, const Placement& placement, double month) {
  Patient& patient = patients_[placement.recipient];
  const Operation operation = operate(environment_, patient.candidate, donor, placement.kidney,
                                      placement.offer, month, scratch_);
  if (recorder_ != nullptr) recorder_->transplanted(patient, donor, placement, operation);
  if (follows_for_life()) live_out(environment_, patient, month, without_kidney_, scratch_);
  for (int kidney = 0; kidney < placement.kidneys(); ++kidney)
    list_.state().count_transplant(patient.candidate, donor, month);
  leave_state(placement.recipient);
  begin_graft(environment_, patient, operation, scratch_);
  enter_state(placement.recipient);
  if (!follows_for_life()) return;
  live_out(environment_, patient, month, rest_of_life_, scratch_);
  recorder_->count_gain(placement.recipient, patient, rest_of_life_, without_kidney_);
}

void World::enter_state(Handle handle) {
  Patient& patient = patients_[handle];
  ++people_[row_of(patient.state)];
  if (patient.state == StateId::waitlist) {
    list_.add(handle);
    national_donors_.watch(handle, patient);
  }
  calendar_.schedule({patient.next_event_month(), handle, patient.stamp});
}

void World::leave_state(Handle handle) {
  Patient& patient = patients_[handle];
  --people_[row_of(patient.state)];
  if (patient.state == StateId::waitlist) list_.remove(handle);
  ++patient.stamp;
}

void World::depart(Handle handle) {
  leave_state(handle);
  patients_[handle].present = false;
  spare_handles_.push_back(handle);
}

void World::record_those_remaining() {
  const auto month = static_cast<double>(months_run_);
  for (Handle handle = 0; handle < patients_.size(); ++handle) {
    const Patient& patient = patients_[handle];
    if (!patient.present) continue;
    recorder_->remains(handle, patient, month);
    if (!follows_for_life()) continue;
    live_out(environment_, patient, month, rest_of_life_, scratch_);
    recorder_->lived_out(handle, patient, rest_of_life_);
  }
}

StartingState World::hand_over() const {
  StartingState state{{}, allocator_.kidneys_owed(), months_run_, balances()};
  state.patients.reserve(std::reduce(people_.begin(), people_.end()));
  for (Patient patient : patients_) {
    if (!patient.present) continue;
    restart_clock(patient, static_cast<double>(months_run_));
    state.patients.push_back(std::move(patient));
  }
  sort_by_listing(state.patients);
  return state;
}

}  // namespace ktm
