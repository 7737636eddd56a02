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

template <typename Person>
const RecordedStream<Person>* in_use(const std::optional<RecordedStream<Person>>& stream,
                                     Period period) {
  return stream && (stream->resampled || period == Period::study) ? &*stream : nullptr;
}

template <typename Person>
Recorded<Person> resample(const RecordedStream<Person>& stream, const Random& random, PersonId id) {
  const double pick =
      random.draws(Purpose::resampling, id, std::is_same_v<Person, Donor> ? 1 : 0).uniform();
  Recorded<Person> one =
      stream.people[static_cast<std::size_t>(pick * static_cast<double>(stream.people.size()))];
  one.person.id = id;
  return one;
}

Candidate completed(Recorded<Candidate> one, const Population& population, const Random& random,
                    std::vector<double>& scratch) {
  population.complete(random, one.person, one.gaps, scratch);
  return std::move(one.person);
}

Donor completed(Recorded<Donor> one, const Population& population, const Random& random) {
  population.complete(random, one.person, one.gaps);
  return std::move(one.person);
}

// Takes those who come before the month, from `next` on.
template <typename Person>
std::span<const Recorded<Person>> take_until(const RecordedStream<Person>& stream,
                                             std::size_t& next, double month) {
  const std::size_t first = next;
  while (next < stream.people.size() && stream.people[next].person.arrived_month < month) ++next;
  return std::span(stream.people).subspan(first, next - first);
}

}  // namespace

std::vector<Candidate> initial_candidates(const Model& model, const Population& population,
                                          const Random& random, const Replay* replay) {
  const auto* const stream = replay != nullptr ? in_use(replay->initial, Period::study) : nullptr;
  std::vector<Candidate> candidates;
  std::vector<double> scratch;
  if (stream != nullptr && !stream->resampled) {
    for (const Recorded<Candidate>& one : stream->people)
      candidates.push_back(completed(one, population, random, scratch));
    return candidates;
  }
  candidates.reserve(model.candidates.initial);
  for (PersonId id = -model.candidates.initial; id < 0; ++id) {
    candidates.push_back(stream != nullptr
                             ? completed(resample(*stream, random, id), population, random, scratch)
                             : population.initial_candidate(random, id, scratch));
  }
  return candidates;
}

IdSequence donor_ids(Origin origin, Period period) {
  const PersonId step = period == Period::study ? 1 : -1;
  return {step * (static_cast<PersonId>(origin) * ids_per_origin + 1), step};
}

// Poisson processes add up to one, in which people stay paired when the blood types' shares change.
std::vector<Streams::CandidateTimes> Streams::candidate_times(const Model& model,
                                                              const Model& baseline,
                                                              const Random& random, Period period) {
  const auto is_poisson = [](const Model& of) {
    return of.candidates.arrivals.kind == Interarrival::Kind::poisson;
  };
  const CandidateStream& stream = model.candidates;
  const CandidateStream& paired =
      is_poisson(model) && is_poisson(baseline) ? baseline.candidates : stream;
  const auto process = [&](double share, int substream) {
    const auto rate = [&](const CandidateStream& of) {
      return ArrivalRate{share * of.per_year, period == Period::study ? share * of.trend : 0};
    };
    return PairedArrivals(random, Purpose::candidate_arrival, candidate_ids(model, period),
                          rate(stream), rate(paired), stream.arrivals, substream);
  };
  if (is_poisson(model)) return {{process(1, 0), std::nullopt}};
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
                 Period period, const Replay* replay, const Model* baseline)
    : population_(&population),
      random_(random),
      candidate_times_(
          candidate_times(model, baseline != nullptr ? *baseline : model, random, period)),
      candidate_ids_(candidate_ids(model, period)),
      donor_times_(random, Purpose::donor_arrival, donor_ids(Origin::local, period),
                   {model.donors.per_year},
                   {(baseline != nullptr ? *baseline : model).donors.per_year}) {
  if (replay == nullptr) return;
  recorded_candidates_ = in_use(replay->candidates, period);
  recorded_donors_ = in_use(replay->donors, period);
}

Arrivals Streams::draw_until(double month) {
  candidates_.clear();
  if (recorded_candidates_ == nullptr || recorded_candidates_->resampled) {
    draw_candidates(month);
  } else {
    for (const auto& one : take_until(*recorded_candidates_, candidates_replayed_, month))
      candidates_.push_back(completed(one, *population_, random_, scratch_));
  }
  donors_.clear();
  if (recorded_donors_ == nullptr || recorded_donors_->resampled) {
    draw_donors(month);
  } else {
    for (const auto& one : take_until(*recorded_donors_, donors_replayed_, month))
      donors_.push_back(completed(one, *population_, random_));
  }
  return {candidates_, donors_};
}

void Streams::draw_candidates(double month) {
  while (true) {
    auto& [next, blood_type] = *std::ranges::min_element(
        candidate_times_, {}, [](const CandidateTimes& times) { return times.process.month(); });
    if (next.month() >= month) break;
    // The blood types' processes share one sequence of ids.
    const PersonId id = blood_type ? candidate_ids_.first : next.id();
    if (next.comes()) candidates_.push_back(candidate_at(id, next.month(), blood_type));
    candidate_ids_.first += candidate_ids_.step;
    next.advance();
  }
}

Candidate Streams::candidate_at(PersonId id, double month, std::optional<BloodType> blood_type) {
  if (recorded_candidates_ == nullptr)
    return population_->candidate(random_, id, month, scratch_, blood_type);
  // As old at this listing as at the real one.
  Recorded<Candidate> one = resample(*recorded_candidates_, random_, id);
  one.person.born_month += month - one.person.listed_month;
  one.person.arrived_month = one.person.listed_month = month;
  return completed(std::move(one), *population_, random_, scratch_);
}

void Streams::draw_donors(double month) {
  for (; donor_times_.month() < month; donor_times_.advance()) {
    if (!donor_times_.comes()) continue;
    if (recorded_donors_ == nullptr) {
      donors_.push_back(population_->donor(random_, donor_times_.id(), donor_times_.month()));
      continue;
    }
    Recorded<Donor> one = resample(*recorded_donors_, random_, donor_times_.id());
    one.person.arrived_month = donor_times_.month();
    donors_.push_back(completed(std::move(one), *population_, random_));
  }
}

}  // namespace ktm
