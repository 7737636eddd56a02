#include "engine/record/recorder.hpp"

#include <algorithm>
#include <cmath>

#include "model/occasions.hpp"

namespace ktm {
namespace {

using End = SurvivalCurves::End;
using Entry = PatientRecord::Entry;

// How the stay that is due to end counts in the survival curve of the list, or of the graft.
End curve_end(StateId state, bool died) {
  return died == (state == StateId::waitlist) ? End::event : End::other_event;
}

}  // namespace

Recorder::Recorder(const Scenario& scenario, const Outputs& outputs, const CompiledPolicy& policy)
    : model_(&scenario.model),
      outputs_(&outputs),
      tally_(outputs.grouping, outputs.features, scenario.valuation, scenario.months),
      keeps_groups_(!outputs.dimensions.empty() || scenario.model.has_histories) {
  in_no_group_.fill(outputs.grouping.no_group());
  const auto add_phase = [&](std::string_view name) {
    const std::vector<std::string>& names = outputs.features.phases;
    phase_names_.push_back(std::ranges::find(names, name) - names.begin());
  };
  for (const CompiledPhase& phase : policy.phases) add_phase(phase.source.name);
  add_phase(last_resort_phase);
  if (outputs.event_columns) log_.emplace(*outputs.event_columns, policy.tier_count());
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
  tally_.add(
      entry == Entry::arrived ? Sum::new_candidates : sum_of(patient.state, StateSum::initial),
      groups);
  if (log_) log_->entered(handle, patient, entry);
}

void Recorder::moved_on(Handle handle, const Patient& patient) {
  if (patient.state != StateId::waitlist) return;
  traits_changed(handle, patient);
  keep(Start::stay, handle, groups_of(handle, patient, patient.since_month));
}

void Recorder::allocated(const Allocation& allocation) {
  const DonorRecord& record = allocation.record;
  Groups groups{outputs_->grouping.of(record.donor), in_no_group_};
  if (!outputs_->dimensions.empty())
    place(Dimension::Of::donor, inputs_at_recovery(record.donor), groups.further);
  const bool local = record.origin == DonorRecord::Origin::local;
  tally_.add(local ? Sum::kidneys_recovered : Sum::kidneys_imported, groups,
             record.transplanted + record.exported + record.unused);
  if (record.exported > 0) tally_.add(Sum::kidneys_exported, groups, record.exported);
  if (record.unused > 0) tally_.add(Sum::kidneys_unused, groups, record.unused);
  if (outputs_->features.offer_counts) tally_.add(Sum::offers, groups, allocation.offers);
  if (log_) log_->allocated(allocation);
}

void Recorder::transplanted(const Patient& patient, const Donor& donor, const Placement& placement,
                            const Operation& operation) {
  const Candidate& candidate = patient.candidate;
  const Handle handle = placement.recipient;
  const double month = operation.month;
  count_time_lived(handle, patient, month);
  end_stay_curve(handle, patient, month, End::competing_event, Reach::both);
  Groups groups = groups_of(handle, patient, month);
  place(Dimension::Of::donor, operation.inputs, groups.further);
  place(Dimension::Of::pair, operation.inputs, groups.further);
  const std::span<const double> inputs = operation.inputs.values();
  tally_.transplant(groups, {.month = month,
                             .wait_months = month - candidate.listed_month,
                             .distance_nm = inputs[Inputs::distance_nm],
                             .offer = placement.offer.number,
                             .zero_mismatch = total_mismatches(donor.hla, candidate.hla) == 0,
                             .cost = operation.cost,
                             .traits = inputs.subspan(Inputs::transplant_traits,
                                                      model_->transplant.traits.size())});
  const std::size_t phase = phase_names_[placement.phase];
  if (outputs_->features.offer_counts) {
    tally_.add(phase_sum(phase), groups);
    tally_.add(Sum::sequence_numbers, groups, static_cast<double>(placement.sequence_number));
    if (placement.offer.both_kidneys) tally_.add(Sum::dual_transplants, groups);
  }
  FollowUp& follow_up = follow_ups_[handle];
  keep(Start::stay, handle, groups);
  if (std::isnan(follow_up.first_transplant_month)) {
    follow_up.first_transplant_month = month;
    keep(Start::first_transplant, handle, groups);
  }
  if (log_) log_->transplanted(candidate, donor, {placement, phase}, operation);
}

void Recorder::count_gain(Handle handle, const Patient& recipient, const RestOfLife& with_kidney,
                          const RestOfLife& without) {
  tally_.transplant_gain(groups_at(Start::stay, handle, recipient, recipient.since_month),
                         with_kidney, without);
}

void Recorder::stay_ended(Handle handle, const Patient& patient, double month) {
  const bool died = patient.dies_in_this_stay();
  const Groups groups = groups_of(handle, patient, month);
  if (patient.state == StateId::waitlist)
    tally_.add(Sum::vain_wait_months, groups, month - patient.candidate.listed_month);
  died ? tally_.add(sum_of(patient.state, StateSum::deaths), groups)
       : count_exit(groups, patient, month);
  count_time_lived(handle, patient, month);
  end_stay_curve(handle, patient, month, curve_end(patient.state, died), Reach::both);
  if (died || patient.next_state == StateId::outside)
    end_life_curves(handle, patient, month, died, Reach::both);
  if (log_) log_->stay_ended(handle, patient, month);
}

void Recorder::count_exit(const Groups& groups, const Patient& patient, double month) {
  tally_.add(sum_of(patient.state, StateSum::exits), groups);
  if (patient.state == StateId::waitlist) tally_.add(removal_sum(patient.exit_cause), groups);
  if (patient.next_state == StateId::outside) {
    tally_.add(Sum::lost_to_follow_up, groups);
  } else if (patient.state == StateId::graft && patient.next_state == StateId::waitlist) {
    tally_.add(Sum::relistings, groups);
  } else {
    tally_.entry(patient.next_state, groups, month);
  }
}

void Recorder::remains(Handle handle, const Patient& patient, double month) {
  tally_.add(sum_of(patient.state, StateSum::final), groups_of(handle, patient, month));
  count_time_lived(handle, patient, month);
  end_stay_curve(handle, patient, month, End::censored, Reach::study);
  end_life_curves(handle, patient, month, false, Reach::study);
}

// The years after the study count for the groups that the patient was in at its end.
void Recorder::lived_out(Handle handle, const Patient& patient, const RestOfLife& life) {
  const RestOfLife::Stay& present = life.stays.front();
  tally_.rest_of_life(groups_of(handle, patient, present.from_month), life);
  end_stay_curve(handle, patient, present.to_month,
                 curve_end(patient.state, life.died && life.stays.size() == 1), Reach::lifetime);
  end_life_curves(handle, patient, life.end_month(), life.died, Reach::lifetime);
  if (log_ && life.died) log_->died_later(handle, life.end_month());
}

void Recorder::count_time_lived(Handle handle, const Patient& patient, double month) {
  FollowUp& follow_up = follow_ups_[handle];
  tally_.time_lived(patient.state, patient.candidate, further_of(handle), follow_up.counted_month,
                    month);
  follow_up.counted_month = month;
}

// Survival curves take only what began during the study: the rest is the warm-up policy's doing.
void Recorder::end_stay_curve(Handle handle, const Patient& patient, double month, End end,
                              Reach reach) {
  const auto follow = [&](Curve curve) {
    tally_.follow_up(curve, groups_at(Start::stay, handle, patient, patient.since_month),
                     month - patient.since_month, end);
  };
  if (patient.state == StateId::waitlist && patient.since_month >= 0 && reach != Reach::lifetime)
    follow(Curve::waitlist);
  if (patient.state != StateId::graft || std::isnan(follow_ups_[handle].first_transplant_month))
    return;
  if (reach != Reach::lifetime) follow(Curve::graft);
  if (reach != Reach::study && follows_for_life()) follow(Curve::graft_for_life);
}

void Recorder::end_life_curves(Handle handle, const Patient& patient, double month, bool died,
                               Reach reach) {
  const auto follow = [&](Curve curve, Start start, double from) {
    tally_.follow_up(curve, groups_at(start, handle, patient, from), month - from,
                     died ? End::event : End::censored);
  };
  const double arrived_month = patient.candidate.arrived_month;
  if (arrived_month >= 0 && reach != Reach::lifetime)
    follow(Curve::from_listing, Start::arrival, arrived_month);
  const double first = follow_ups_[handle].first_transplant_month;
  if (std::isnan(first)) return;
  if (reach != Reach::lifetime) follow(Curve::after_transplant, Start::first_transplant, first);
  if (reach != Reach::study && follows_for_life())
    follow(Curve::after_transplant_for_life, Start::first_transplant, first);
}

Run Recorder::take_run() {
  return {outputs_->metrics.compute(tally_.take_totals()), tally_.take_series(),
          log_ ? log_->take() : Events{}};
}

}  // namespace ktm
