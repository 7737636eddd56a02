#include "engine/recorder.hpp"

#include <cmath>

namespace ktm {
namespace {

using End = SurvivalCurves::End;
using Entry = PatientRecord::Entry;
using Exit = PatientRecord::Exit;

}  // namespace

Recorder::Recorder(const Scenario& scenario, const Grouping& grouping, const CompiledPolicy& policy)
    : tally_(grouping, scenario.valuation, scenario.months), tier_count_(policy.tier_count()) {
  if (scenario.record_events) events_.emplace();
}

void Recorder::entered(Handle handle, const Patient& patient, Entry entry) {
  const Candidate& candidate = patient.candidate;
  if (entry == Entry::arrived) {
    tally_.count(Sum::new_candidates, candidate, candidate.arrived_month);
  } else {
    tally_.count(entry == Entry::waiting ? Sum::initial_list_size : Sum::initial_grafts, candidate,
                 0);
  }
  if (handle >= follow_ups_.size()) follow_ups_.resize(handle + 1);
  follow_ups_[handle] = {};
  if (!events_) return;
  follow_ups_[handle].patient_row = static_cast<std::uint32_t>(events_->patients.size());
  events_->patients.push_back(
      {.candidate = candidate,
       .first_listed_month = entry == Entry::with_graft ? never : candidate.listed_month,
       .entry = entry});
}

void Recorder::allocated(const DonorRecord& record) {
  const auto count = [&](Sum sum, int kidneys) {
    for (int i = 0; i < kidneys; ++i) tally_.count(sum, record.donor);
  };
  count(
      record.origin == DonorRecord::Origin::local ? Sum::kidneys_recovered : Sum::kidneys_imported,
      record.transplanted + record.exported + record.unused);
  count(Sum::kidneys_exported, record.exported);
  count(Sum::kidneys_unused, record.unused);
  if (events_) events_->donors.push_back(record);
}

void Recorder::transplanted(const Patient& patient, const Donor& donor, const Placement& placement,
                            double prognostic_index, double month) {
  const Candidate& candidate = patient.candidate;
  end_stay(placement.recipient, patient, month, End::competing_event);
  tally_.transplant(candidate, month, total_mismatches(donor.hla, candidate.hla) == 0);
  FollowUp& follow_up = follow_ups_[placement.recipient];
  if (std::isnan(follow_up.first_transplant_month)) follow_up.first_transplant_month = month;
  if (!events_) return;

  follow_up.transplant_row = static_cast<std::uint32_t>(events_->transplants.size());
  TransplantRecord record{.month = month,
                          .wait_months = month - candidate.listed_month,
                          .age = age_at(candidate, month),
                          .points = placement.score.points,
                          .prognostic_index = prognostic_index,
                          .candidate = candidate.id,
                          .donor = donor.id,
                          .offer = static_cast<std::uint32_t>(placement.offer),
                          .tier = static_cast<std::uint32_t>(
                              static_cast<std::size_t>(placement.score.precedence) % tier_count_),
                          .prior_transplants = candidate.prior_transplants,
                          .kidney = static_cast<std::uint8_t>(placement.kidney)};
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    record.mismatches[locus] =
        static_cast<std::uint8_t>(mismatches(donor.hla, candidate.hla, locus));
  }
  events_->transplants.push_back(record);
}

void Recorder::died_waiting(Handle handle, const Patient& patient, double month) {
  tally_.waitlist_death(patient.candidate, month);
  end_stay(handle, patient, month, End::event);
  end_follow_up(handle, patient, month, Exit::waitlist_death);
}

void Recorder::graft_ended(Handle handle, const Patient& patient, Outcome outcome, double month) {
  const bool died = outcome == Outcome::death;
  tally_.count(died ? Sum::graft_deaths : Sum::graft_failures, patient.candidate, month);
  end_stay(handle, patient, month, died ? End::censored : End::event);
  if (outcome == Outcome::relisted) {
    tally_.count(Sum::relistings, patient.candidate, month);
  } else {
    end_follow_up(handle, patient, month, died ? Exit::graft_death : Exit::not_relisted);
  }
  if (!events_) return;

  const FollowUp& follow_up = follow_ups_[handle];
  if (!std::isnan(follow_up.first_transplant_month)) {
    events_->transplants[follow_up.transplant_row].end_month = month;
    events_->transplants[follow_up.transplant_row].outcome = outcome;
  } else if (outcome == Outcome::relisted) {
    events_->patients[follow_up.patient_row].first_listed_month = month;
  }
}

void Recorder::month_ended(std::size_t list_size, std::size_t functioning_grafts) {
  tally_.end_month(list_size, functioning_grafts);
}

void Recorder::remains(Handle handle, const Patient& patient, double month) {
  const bool listed = patient.compartment == Compartment::waitlist;
  tally_.count(listed ? Sum::final_list_size : Sum::final_grafts, patient.candidate, month);
  end_stay(handle, patient, month, End::censored);
  end_follow_up(handle, patient, month, Exit::none);
}

// Survival curves take only what began during the study: the rest is the warm-up policy's doing.
void Recorder::end_stay(Handle handle, const Patient& patient, double month, End end) {
  const bool listed = patient.compartment == Compartment::waitlist;
  tally_.time_lived(listed ? Sum::waitlist_months : Sum::graft_months, patient.candidate,
                    patient.since_month, month);
  if (listed ? patient.since_month >= 0 : !std::isnan(follow_ups_[handle].first_transplant_month)) {
    tally_.follow_up(listed ? Curve::waitlist : Curve::graft, patient.candidate,
                     patient.since_month, month, end);
  }
}

void Recorder::end_follow_up(Handle handle, const Patient& patient, double month, Exit exit) {
  const Candidate& candidate = patient.candidate;
  const FollowUp& follow_up = follow_ups_[handle];
  const End end =
      exit == Exit::waitlist_death || exit == Exit::graft_death ? End::event : End::censored;
  if (candidate.arrived_month >= 0) {
    tally_.follow_up(Curve::from_listing, candidate, candidate.arrived_month, month, end);
  }
  if (!std::isnan(follow_up.first_transplant_month)) {
    tally_.follow_up(Curve::after_transplant, candidate, follow_up.first_transplant_month, month,
                     end);
  }
  if (events_ && exit != Exit::none) {
    events_->patients[follow_up.patient_row].exit_month = month;
    events_->patients[follow_up.patient_row].exit = exit;
  }
}

Run Recorder::take_run(const Metrics& metrics) {
  return {metrics.compute(tally_.take_totals()), tally_.take_series(),
          std::move(events_).value_or(Events{})};
}

}  // namespace ktm
