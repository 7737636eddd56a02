#include "engine/streams.hpp"

namespace ktm {
namespace {

using Origin = DonorRecord::Origin;

// The initial list has the first negative ids.
IdSequence candidate_ids(const Model& model, Period period) {
  if (period == Period::study) return {1, 1};
  return {-model.candidates.initial - 1, -1};
}

}  // namespace

IdSequence donor_ids(Origin origin, Period period) {
  const PersonId step = period == Period::study ? 1 : -1;
  return {step * (static_cast<PersonId>(origin) * ids_per_origin + 1), step};
}

Streams::Streams(const Model& model, const Population& population, const Random& random,
                 Period period)
    : population_(&population),
      random_(random),
      candidate_times_(random, Purpose::candidate_arrival, candidate_ids(model, period),
                       model.candidates.per_year,
                       period == Period::study ? model.candidates.trend : 0),
      donor_times_(random, Purpose::donor_arrival, donor_ids(Origin::local, period),
                   model.donors.per_year, 0) {}

Arrivals Streams::draw_until(double month) {
  candidates_.clear();
  for (; candidate_times_.month() < month; candidate_times_.advance()) {
    candidates_.push_back(
        population_->candidate(random_, candidate_times_.id(), candidate_times_.month(), scratch_));
  }
  donors_.clear();
  for (; donor_times_.month() < month; donor_times_.advance()) {
    donors_.push_back(population_->donor(random_, donor_times_.id(), donor_times_.month()));
  }
  return {candidates_, donors_};
}

}  // namespace ktm
