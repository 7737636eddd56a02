#include "study/memory.hpp"

#include <algorithm>

#include "engine/replay.hpp"
#include "engine/what_if.hpp"

namespace ktm {
namespace {

// A file replayed as dated brings its own number of people, whatever the model's rate.
template <typename Person>
double people_in(const std::optional<RecordedStream<Person>>& stream, double drawn) {
  return stream && !stream->resampled ? static_cast<double>(stream->people.size()) : drawn;
}

// The chance that a donor has no antigen that a candidate lacks, if both are of the stratum where
// that is likeliest.
double zero_mismatch_chance(const Model& model) {
  const auto& candidates = model.candidates.demography.hla.values();
  const auto& donors = model.donors.demography.hla.values();
  double likeliest = 0;
  for (std::size_t stratum = 0; stratum < candidates.size(); ++stratum) {
    double chance = 1;
    for (std::size_t locus = 0; locus < locus_count; ++locus) {
      const Shares& own = candidates[stratum][locus];
      const Shares& given = donors[stratum][locus];
      double once = 0;
      double twice = 0;
      for (std::size_t i = 0; i < std::min(own.size(), given.size()); ++i) {
        once += own[i] * given[i];
        twice += own[i] * given[i] * given[i];
      }
      chance *= std::min(2 * (twice + once * once), 1.0);
    }
    likeliest = std::max(likeliest, chance);
  }
  return likeliest;
}

double details_bytes(const std::vector<std::string>& traits) {
  constexpr double overhead = 128;
  return traits.empty() ? 0 : overhead + static_cast<double>(traits.size() * sizeof(double));
}

double bytes_with_one_model(const Scenario& scenario, std::size_t policies) {
  constexpr double per_candidate = 800;  // measured: 540 under fcft, 780 under kas250
  constexpr double per_donor = 128;
  constexpr double per_national_donor = 48;
  constexpr double per_event = 160;
  constexpr double per_further_column = 16;
  constexpr double per_month = 64;
  constexpr double replicates_held_per_thread = 3;
  const Model& model = scenario.model;
  const Labels& labels = model.labels;
  const Replay nothing;
  const Replay& replay = scenario.replay ? *scenario.replay : nothing;
  const double years = static_cast<double>(scenario.months) / months_per_year;
  const double warmup_years = scenario.warmup && !scenario.warmup->until_list_size
                                  ? static_cast<double>(scenario.warmup->months) / months_per_year
                                  : 0;
  const CandidateStream& stream = model.candidates;
  const double initial = people_in(replay.initial, stream.initial);
  // A warm-up may be far longer than a life, so it leaves only its last years' arrivals.
  constexpr double years_present = 10;
  const double carried =
      scenario.warmup
          ? std::max(stream.per_year * std::min(warmup_years, years_present),
                     2 * static_cast<double>(scenario.warmup->until_list_size.value_or(0)))
          : 0;
  const double candidates =
      initial + carried +
      people_in(replay.candidates, years * (stream.per_year + stream.trend * years / 2));
  const double donors = people_in(replay.donors, years * model.donors.per_year);
  // Of the nation's donors, only those who match somebody listed are drawn.
  const double national_donors = model.sharing
                                     ? years * model.sharing->donors_per_year *
                                           std::min(candidates * zero_mismatch_chance(model), 1.0)
                                     : 0;

  const auto event_bytes = [&](const std::vector<std::string>& traits) {
    return per_event +
           per_further_column * static_cast<double>(traits.size() + model.dimensions.size());
  };
  const double events = scenario.record_events ? candidates * event_bytes(labels.candidate_traits) +
                                                     donors * event_bytes(labels.donor_traits)
                                               : 0;
  const double run = events + static_cast<double>(scenario.months) * per_month;
  return candidates * (per_candidate + details_bytes(labels.candidate_traits)) +
         donors * (per_donor + details_bytes(labels.donor_traits)) +
         national_donors * per_national_donor +
         replicates_held_per_thread * static_cast<double>(policies) * run;
}

}  // namespace

double replicate_bytes(const Scenario& scenario) {
  const std::size_t policies = scenario.policies.size();
  double most = bytes_with_one_model(scenario, policies);
  // A what-if entry has people of its own, and a copy of those whom the warm-up left.
  constexpr double with_copy = 1.25;
  for (const Policy& policy : scenario.policies) {
    if (policy.what_if)
      most =
          std::max(most, with_copy * bytes_with_one_model(as_seen_by(policy, scenario), policies));
  }
  return most;
}

}  // namespace ktm
