#include "engine/record/recorder.hpp"

#include <cmath>

#include "model/occasions.hpp"

namespace ktm {
namespace {

using End = SurvivalCurves::End;
using Entry = PatientRecord::Entry;
using Exit = PatientRecord::Exit;

}  // namespace

Recorder::Recorder(const Scenario& scenario, const Outputs& outputs, const CompiledPolicy& policy)
    : model_(&scenario.model),
      outputs_(&outputs),
      tally_(outputs.grouping, outputs.features, scenario.valuation, scenario.months),
      keeps_groups_(!outputs.dimensions.empty() || scenario.model.has_histories) {
  in_no_group_.fill(outputs.grouping.no_group());
  if (outputs.event_columns)
    log_.emplace(scenario.model, *outputs.event_columns, policy.tier_count());
}

void Recorder::place(Dimension::Of of, const Inputs& inputs, Grouping::Membership& further) {
  for (std::size_t i = 0; i < outputs_->dimensions.size(); ++i) {
    const Dimension& dimension = outputs_->dimensions[i];
    if (dimension.of() == of)
      further[i] = outputs_->grouping.further_group(i, dimension.band(inputs, scratch_));
  }
}

void Recorder::traits_changed(Handle handle, const Patient& patient) {
  if (outputs_->dimensions.empty()) return;
  place(Dimension::Of::candidate, inputs_as_listed(patient), kept_[handle].further);
}

void Recorder::entered(Handle handle, const Patient& patient, Entry entry) {
  if (handle >= follow_ups_.size()) follow_ups_.resize(handle + 1);
  follow_ups_[handle] = {.counted_month = patient.since_month};
  if (keeps_groups_) {
    kept_.resize(follow_ups_.size());
    kept_[handle].further = in_no_group_;
  }
  traits_changed(handle, patient);
  // Curves take nobody whose arrival or stay began before month 0, so these groups serve both.
  const Groups groups = groups_of(handle, patient, std::max(patient.since_month, 0.0));
  keep(Start::arrival, handle, groups);
  keep(Start::stay, handle, groups);
  const Sum initial = entry == Entry::waiting ? Sum::initial_list_size : Sum::initial_grafts;
  tally_.add(entry == Entry::arrived ? Sum::new_candidates : initial, groups);
  if (log_) log_->entered(handle, patient, entry);
}

void Recorder::relisted(Handle handle, const Patient& patient) {
  traits_changed(handle, patient);
  keep(Start::stay, handle, groups_of(handle, patient, patient.since_month));
}

void Recorder::allocated(const DonorRecord& record) {
  Groups groups{outputs_->grouping.of(record.donor), in_no_group_};
  if (!outputs_->dimensions.empty())
    place(Dimension::Of::donor, inputs_at_recovery(record.donor), groups.further);
  const bool local = record.origin == DonorRecord::Origin::local;
  tally_.add(local ? Sum::kidneys_recovered : Sum::kidneys_imported, groups,
             record.transplanted + record.exported + record.unused);
  if (record.exported > 0) tally_.add(Sum::kidneys_exported, groups, record.exported);
  if (record.unused > 0) tally_.add(Sum::kidneys_unused, groups, record.unused);
  if (log_) log_->allocated(record);
}

void Recorder::transplanted(const Patient& patient, const Donor& donor, const Placement& placement,
                            double prognostic_index, double month) {
  const Candidate& candidate = patient.candidate;
  end_stay(placement.recipient, patient, month, End::competing_event);
  Groups groups = groups_of(placement.recipient, patient, month);
  if (!outputs_->dimensions.empty()) {
    const Inputs inputs = inputs_of_pair(candidate, donor, month, model_->centres);
    place(Dimension::Of::donor, inputs, groups.further);
    place(Dimension::Of::pair, inputs, groups.further);
  }
  tally_.transplant(groups, {.month = month,
                             .wait_months = month - candidate.listed_month,
                             .distance_nm = distance_between(candidate, donor, model_->centres),
                             .offer = placement.offer,
                             .zero_mismatch = total_mismatches(donor.hla, candidate.hla) == 0});
  FollowUp& follow_up = follow_ups_[placement.recipient];
  keep(Start::stay, placement.recipient, groups);
  if (std::isnan(follow_up.first_transplant_month)) {
    follow_up.first_transplant_month = month;
    keep(Start::first_transplant, placement.recipient, groups);
  }
  if (log_) log_->transplanted(candidate, donor, placement, prognostic_index, month);
}

void Recorder::died_waiting(Handle handle, const Patient& patient, double month) {
  tally_.waitlist_death(groups_of(handle, patient, month), month - patient.candidate.listed_month);
  end_stay(handle, patient, month, End::event);
  end_follow_up(handle, patient, month, Exit::waitlist_death);
}

void Recorder::removed(Handle handle, const Patient& patient, double month) {
  tally_.removal(groups_of(handle, patient, month), month - patient.candidate.listed_month,
                 patient.removal_cause);
  end_stay(handle, patient, month, End::other_event);
  end_follow_up(handle, patient, month, Exit::removed);
}

void Recorder::graft_ended(Handle handle, const Patient& patient, Outcome outcome, double month) {
  const bool died = outcome == Outcome::death;
  const Groups groups = groups_of(handle, patient, month);
  tally_.add(died ? Sum::graft_deaths : Sum::graft_failures, groups);
  end_stay(handle, patient, month, died ? End::other_event : End::event);
  if (outcome == Outcome::relisted) {
    tally_.add(Sum::relistings, groups);
  } else {
    end_follow_up(handle, patient, month, died ? Exit::graft_death : Exit::not_relisted);
  }
  if (log_) log_->graft_ended(handle, outcome, month);
}

void Recorder::month_ended(std::size_t list_size, std::size_t functioning_grafts) {
  tally_.end_month(list_size, functioning_grafts);
}

void Recorder::remains(Handle handle, const Patient& patient, double month) {
  const bool listed = patient.compartment == Compartment::waitlist;
  tally_.add(listed ? Sum::final_list_size : Sum::final_grafts, groups_of(handle, patient, month));
  end_stay(handle, patient, month, End::censored);
  end_follow_up(handle, patient, month, Exit::none);
}

void Recorder::count_time_lived(Handle handle, const Patient& patient, double month) {
  FollowUp& follow_up = follow_ups_[handle];
  const bool listed = patient.compartment == Compartment::waitlist;
  tally_.time_lived(listed ? Sum::waitlist_months : Sum::graft_months, patient.candidate,
                    further_of(handle), follow_up.counted_month, month);
  follow_up.counted_month = month;
}

// Survival curves take only what began during the study: the rest is the warm-up policy's doing.
void Recorder::end_stay(Handle handle, const Patient& patient, double month, End end) {
  count_time_lived(handle, patient, month);
  const FollowUp& follow_up = follow_ups_[handle];
  const bool listed = patient.compartment == Compartment::waitlist;
  if (listed ? patient.since_month >= 0 : !std::isnan(follow_up.first_transplant_month)) {
    tally_.follow_up(listed ? Curve::waitlist : Curve::graft,
                     groups_at(Start::stay, handle, patient, patient.since_month),
                     month - patient.since_month, end);
  }
}

void Recorder::end_follow_up(Handle handle, const Patient& patient, double month, Exit exit) {
  const double arrived_month = patient.candidate.arrived_month;
  const End end =
      exit == Exit::waitlist_death || exit == Exit::graft_death ? End::event : End::censored;
  const auto follow = [&](Curve curve, Start start, double from) {
    tally_.follow_up(curve, groups_at(start, handle, patient, from), month - from, end);
  };
  if (arrived_month >= 0) follow(Curve::from_listing, Start::arrival, arrived_month);
  if (const double first = follow_ups_[handle].first_transplant_month; !std::isnan(first))
    follow(Curve::after_transplant, Start::first_transplant, first);
  if (log_ && exit != Exit::none) log_->left(handle, patient, exit, month);
}

Run Recorder::take_run() {
  return {outputs_->metrics.compute(tally_.take_totals()), tally_.take_series(),
          log_ ? log_->take() : Events{}};
}

}  // namespace ktm
