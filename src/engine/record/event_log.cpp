#include "engine/record/event_log.hpp"

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "model/areas.hpp"
#include "model/hla_variables.hpp"
#include "model/occasions.hpp"

namespace ktm {
namespace {

template <typename Subject>
using Columns = std::vector<ModelColumns::Column<Subject>>;
using Scratch = std::vector<double>;

const Details& details_of(const Patient& patient) { return *patient.candidate.details; }
const Details& details_of(const Donor& donor) { return *donor.details; }

Inputs inputs_of(const Patient& patient) { return inputs_as_listed(patient); }
Inputs inputs_of(const Donor& donor) { return inputs_at_recovery(donor); }
Inputs inputs_of(const Inputs& inputs) { return inputs; }

template <typename Subject, typename Value>
void add(Columns<Subject>& columns, EventField field, Value value) {
  columns.push_back({std::move(field), [value](const Subject& subject, Scratch& /*scratch*/) {
                       return static_cast<double>(value(subject));
                     }});
}

template <typename Subject>
void add_traits(Columns<Subject>& columns, const std::vector<std::string>& traits) {
  for (std::size_t i = 0; i < traits.size(); ++i) {
    add(columns, {{traits[i], "", "the trait " + traits[i]}, true},
        [i](const Subject& subject) { return details_of(subject).traits.at(i); });
  }
}

template <typename Subject>
void add_dimensions(Columns<Subject>& columns, std::span<const Dimension> dimensions,
                    Dimension::Of of) {
  for (const Dimension& dimension : dimensions) {
    if (dimension.of() != of) continue;
    const std::string name = dimension.described().name;
    const std::vector<std::string> labels = dimension.described().labels;
    columns.push_back({{{name + "_value", "", "what the dimension " + name + " groups by"},
                        labels.empty(),
                        labels},
                       [dimension](const Subject& subject, Scratch& scratch) {
                         return dimension.value(inputs_of(subject), scratch);
                       }});
  }
}

// A column for each kind of area that the people's places have, unless a trait has its name.
template <typename Subject, typename PlaceOf>
void add_areas(Columns<Subject>& columns, const Labels& labels,
               PlaceColumn::InTable PlaceColumn::*side, const std::vector<Site>& places,
               PlaceOf place_of) {
  for (std::size_t i = 0; i < labels.place_columns.size(); ++i) {
    const PlaceColumn& kind = labels.place_columns[i];
    const auto has_its_name = [&](const auto& one) { return one.field.quantity.name == kind.name; };
    if (!kind.is_area() || !(kind.*side).is_given || std::ranges::any_of(columns, has_its_name))
      continue;
    std::vector<std::string> names = kind.labels;
    const auto unknown = static_cast<double>(names.size());
    names.emplace_back("(unknown)");
    std::vector<double> by_place;
    for (const Site& place : places)
      by_place.push_back(std::isnan(place_value(place, i)) ? unknown : place.values[i]);
    add(columns, {{kind.name, "", "the area " + kind.name}, false, names},
        [=](const Subject& subject) {
          return place_of(subject) < by_place.size() ? by_place[place_of(subject)] : unknown;
        });
  }
}

// C or DQ, if anybody is typed there.
void add_further_locus(ModelColumns& columns, const Labels& labels, std::size_t locus) {
  std::vector<std::string> antigens = antigen_labels(labels, locus);
  if (antigens.empty()) return;
  const std::size_t last = antigens.size();
  antigens.emplace_back("untyped");
  const std::string& name = all_locus_labels()[locus];
  for (std::size_t which = 0; which < 2; ++which) {
    const EventField field{
        {typing_column(locus, which), "", "an HLA-" + name + " antigen"}, false, antigens};
    const auto antigen = [=](const auto& person) {
      return std::min<std::size_t>(antigens_at(person, locus)[which], last);
    };
    add(columns.patients, field,
        [=](const Patient& patient) { return antigen(patient.candidate); });
    add(columns.donors, field, antigen);
  }
  add(columns.transplants,
      {{"mismatches_" + lower_case(name), "antigens", "mismatches at HLA-" + name}, true},
      [locus](const Inputs& inputs) { return further_mismatches(inputs, locus); });
}

template <typename... Subjects>
std::vector<EventField> fields_of(const Columns<Subjects>&... parts) {
  std::vector<EventField> fields;
  const auto add_fields = [&](const auto& columns) {
    for (const auto& column : columns) fields.push_back(column.field);
  };
  (add_fields(parts), ...);
  return fields;
}

TransplantRecord::Outcome graft_outcome(const Patient& patient) {
  using Outcome = TransplantRecord::Outcome;
  if (patient.dies_in_this_stay()) return Outcome::death;
  return patient.next_state == StateId::waitlist ? Outcome::relisted : Outcome::not_relisted;
}

// Of a patient who leaves the model at the end of this stay.
PatientRecord::Exit exit_of(const Patient& patient) {
  using Exit = PatientRecord::Exit;
  const bool died = patient.dies_in_this_stay();
  if (patient.state == StateId::graft) return died ? Exit::graft_death : Exit::not_relisted;
  if (!died) return Exit::removed;
  return patient.state == StateId::waitlist ? Exit::waitlist_death : Exit::other_death;
}

}  // namespace

ModelColumns::ModelColumns(const Model& model, const Features& features,
                           std::span<const Dimension> dimensions) {
  if (features.distances) {
    std::vector<std::string> centres;
    for (const Site& centre : model.centres) centres.push_back(centre.name);
    add(patients, {{"centre", "", "where the patient is listed"}, false, centres},
        [](const Patient& patient) { return patient.candidate.centre; });
    add(donors, {{"latitude", "degrees_north", "where the donor was"}, true},
        [](const Donor& donor) { return donor.place.latitude; });
    add(donors, {{"longitude", "degrees_east", "where the donor was"}, true},
        [](const Donor& donor) { return donor.place.longitude; });
    add(transplants, {{"distance_nm", "nautical miles", "from the donor to the centre"}, true},
        [](const Inputs& inputs) { return inputs.values()[Inputs::distance_nm]; });
  }
  if (features.inactivity) {
    add(patients, {{"active", "", "whether active at entry"}, false, {"false", "true"}},
        [](const Patient& patient) { return patient.candidate.active; });
  }
  add_traits(patients, model.labels.candidate_traits);
  add_traits(donors, model.labels.donor_traits);
  add_areas(patients, model.labels, &PlaceColumn::centres, model.centres,
            [](const Patient& patient) -> std::size_t { return patient.candidate.centre; });
  add_areas(donors, model.labels, &PlaceColumn::sites, model.donors.sites,
            [](const Donor& donor) -> std::size_t { return donor.site; });
  for (std::size_t locus = locus_count; locus < all_locus_count; ++locus)
    add_further_locus(*this, model.labels, locus);
  add_dimensions(patients, dimensions, Dimension::Of::candidate);
  add_dimensions(donors, dimensions, Dimension::Of::donor);
  add_dimensions(transplants, dimensions, Dimension::Of::pair);
  for (std::size_t i = 0; i < features.transplant_traits.size(); ++i) {
    const std::string& name = features.transplant_traits[i];
    add(transplants, {{name, "", "the trait " + name}, true},
        [i](const Inputs& inputs) { return inputs.values()[Inputs::transplant_traits + i]; });
  }
  add_offers(features);
  add_outcomes(features);
}

void ModelColumns::add_offers(const Features& features) {
  if (features.offer_counts) {
    add(allocations, {{"offers", "offers", "offers that candidates answered"}},
        [](const Allocation& allocation) { return allocation.offers; });
    add(allocations,
        {{"centres_refused", "centres", "refusals by centres at their first candidate"}},
        [](const Allocation& allocation) { return allocation.centres_refused; });
  }
  if (!features.phases.empty()) {
    add(placements, {{"phase", "", "the phase of the offers"}, false, features.phases},
        [](const NamedPlacement& named) { return named.phase; });
  }
  if (features.sequence_numbers) {
    add(placements, {{"sequence_number", "", "the recipient's place in the match run, from 1"}},
        [](const NamedPlacement& named) { return named.placement.sequence_number; });
  }
  if (features.dual_transplants) {
    add(placements,
        {{"both_kidneys", "", "whether the recipient got both"}, false, {"false", "true"}},
        [](const NamedPlacement& named) { return named.placement.offer.both_kidneys; });
  }
}

void ModelColumns::add_outcomes(const Features& features) {
  const auto add_later = [&](EventField field, double until_then) {
    add(patients, std::move(field),
        [until_then](const Patient& /*patient*/) { return until_then; });
    return patients.size() - 1;
  };
  const auto labels = [](std::vector<std::string> first, const std::vector<std::string>& others) {
    first.insert(first.end(), others.begin(), others.end());
    return first;
  };
  if (!features.removal_causes.empty()) {
    removal_cause = add_later({{"removal_cause", "", "why the patient was last removed"},
                               false,
                               labels({"none"}, features.removal_causes)},
                              0);
  }
  if (!features.states.empty()) {
    removal_month = add_later(
        {{"removal_month", "months", "time of the last removal from the list"}, true}, never);
    final_state = add_later({{"final_state", "", "where the patient was last seen in the study"},
                             false,
                             labels({"waitlist", "graft"}, features.states)},
                            0);
  }
  if (features.follow_up) {
    death_month = add_later(
        {{"death_month", "months", "time of death, in the study or the follow-up"}, true}, never);
  }
}

FurtherColumns<EventField> ModelColumns::fields() const {
  return {fields_of(patients), fields_of(donors, allocations), fields_of(transplants, placements)};
}

EventLog::EventLog(const ModelColumns& columns, std::size_t tier_count)
    : columns_(&columns), tier_count_(tier_count) {
  events_.further.patients.resize(columns.patients.size());
  events_.further.donors.resize(columns.donors.size() + columns.allocations.size());
  events_.further.transplants.resize(columns.transplants.size() + columns.placements.size());
}

template <typename Subject>
void EventLog::append(const Columns<Subject>& columns, const Subject& subject,
                      std::vector<std::vector<double>>& values, std::size_t first) {
  for (std::size_t i = 0; i < columns.size(); ++i)
    values[first + i].push_back(columns[i].value(subject, scratch_));
}

void EventLog::entered(Handle handle, const Patient& patient, PatientRecord::Entry entry) {
  if (handle >= rows_.size()) rows_.resize(handle + 1);
  rows_[handle] = {static_cast<std::uint32_t>(events_.patients.size())};
  const bool listed = patient.state == StateId::waitlist;
  events_.patients.push_back({.candidate = patient.candidate,
                              .first_listed_month = listed ? patient.candidate.listed_month : never,
                              .entry = entry});
  append(columns_->patients, patient, events_.further.patients);
  set(columns_->final_state, handle, static_cast<double>(patient.state));
}

void EventLog::allocated(const Allocation& allocation) {
  events_.donors.push_back(allocation.record);
  append(columns_->donors, allocation.record.donor, events_.further.donors);
  append(columns_->allocations, allocation, events_.further.donors, columns_->donors.size());
}

void EventLog::transplanted(const Candidate& candidate, const Donor& donor,
                            const NamedPlacement& named, const Operation& operation) {
  const Placement& placement = named.placement;
  const double month = operation.month;
  set(columns_->final_state, placement.recipient, static_cast<double>(StateId::graft));
  rows_[placement.recipient].transplant = static_cast<std::uint32_t>(events_.transplants.size());
  TransplantRecord record{.month = month,
                          .wait_months = month - candidate.listed_month,
                          .age = age_at(candidate, month),
                          .points = placement.score.points,
                          .prognostic_index = operation.prognostic_index,
                          .candidate = candidate.id,
                          .donor = donor.id,
                          .offer = static_cast<std::uint32_t>(placement.offer.number),
                          .tier = static_cast<std::uint32_t>(
                              static_cast<std::size_t>(placement.score.precedence) % tier_count_),
                          .prior_transplants = candidate.prior_transplants,
                          .kidney = static_cast<std::uint8_t>(placement.kidney)};
  for (std::size_t locus = 0; locus < locus_count; ++locus) {
    record.mismatches[locus] =
        static_cast<std::uint8_t>(mismatches(donor.hla, candidate.hla, locus));
  }
  events_.transplants.push_back(record);
  append(columns_->transplants, operation.inputs, events_.further.transplants);
  append(columns_->placements, named, events_.further.transplants, columns_->transplants.size());
}

void EventLog::stay_ended(Handle handle, const Patient& patient, double month) {
  const bool died = patient.dies_in_this_stay();
  const Rows& rows = rows_[handle];
  PatientRecord& record = events_.patients[rows.patient];
  if (patient.state == StateId::graft && rows.transplant) {
    events_.transplants[*rows.transplant].end_month = month;
    events_.transplants[*rows.transplant].outcome = graft_outcome(patient);
  }
  if (patient.state == StateId::waitlist && !died) {
    set(columns_->removal_cause, handle, patient.exit_cause + 1);
    set(columns_->removal_month, handle, month);
  }
  if (died) set(columns_->death_month, handle, month);
  if (died || patient.next_state == StateId::outside) {
    record.exit_month = month;
    record.exit = exit_of(patient);
    return;
  }
  set(columns_->final_state, handle, static_cast<double>(patient.next_state));
  if (patient.next_state == StateId::waitlist && std::isnan(record.first_listed_month))
    record.first_listed_month = month;
}

void EventLog::set(std::optional<std::size_t> column, Handle handle, double value) {
  if (column) events_.further.patients[*column][rows_[handle].patient] = value;
}

}  // namespace ktm
