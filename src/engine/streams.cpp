#include "engine/streams.hpp"

#include <algorithm>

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

// Poisson processes add up to one, in which people stay paired when the blood types' shares change.
std::vector<Streams::CandidateTimes> Streams::candidate_times(const Model& model,
                                                              const Random& random, Period period) {
  const CandidateStream& stream = model.candidates;
  const auto process = [&](double share, int lane) {
    return ArrivalProcess(
        random, Purpose::candidate_arrival, candidate_ids(model, period), share * stream.per_year,
        period == Period::study ? share * stream.trend : 0, stream.arrivals, lane);
  };
  if (stream.arrivals.kind == Interarrival::Kind::poisson) return {{process(1, 0), std::nullopt}};
  const Stratified<double> strata = stratum_shares(model.labels, stream.demography);
  std::vector<CandidateTimes> times;
  for (std::size_t type = 0; type < blood_type_count; ++type) {
    double share = 0;
    for (std::size_t stratum = 0; stratum < strata.values().size(); ++stratum) {
      share += strata.values()[stratum] * stream.demography.blood_type.values()[stratum][type];
    }
    times.push_back({process(share, static_cast<int>(type)), static_cast<BloodType>(type)});
  }
  return times;
}

Streams::Streams(const Model& model, const Population& population, const Random& random,
                 Period period)
    : population_(&population),
      random_(random),
      candidate_times_(candidate_times(model, random, period)),
      candidate_ids_(candidate_ids(model, period)),
      donor_times_(random, Purpose::donor_arrival, donor_ids(Origin::local, period),
                   model.donors.per_year, 0) {}

Arrivals Streams::draw_until(double month) {
  candidates_.clear();
  while (true) {
    auto& [next, blood_type] = *std::ranges::min_element(
        candidate_times_, {}, [](const CandidateTimes& times) { return times.process.month(); });
    if (next.month() >= month) break;
    candidates_.push_back(
        population_->candidate(random_, candidate_ids_.first, next.month(), scratch_, blood_type));
    candidate_ids_.first += candidate_ids_.step;
    next.advance();
  }
  donors_.clear();
  for (; donor_times_.month() < month; donor_times_.advance()) {
    donors_.push_back(population_->donor(random_, donor_times_.id(), donor_times_.month()));
  }
  return {candidates_, donors_};
}

}  // namespace ktm
