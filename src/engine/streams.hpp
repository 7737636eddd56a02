#pragma once

#include <cstdint>
#include <cstdlib>
#include <optional>
#include <span>
#include <vector>

#include "engine/replay.hpp"
#include "ktm/results/run.hpp"
#include "model/arrival_process.hpp"
#include "model/population.hpp"

namespace ktm {

// The warm-up has people of its own, so the study's people do not depend on how long it took.
enum class Period : std::uint8_t { warmup, study };

// Donors of each origin have a range of ids to themselves.
inline constexpr PersonId ids_per_origin = 1'000'000'000;
IdSequence donor_ids(DonorRecord::Origin origin, Period period);
inline DonorRecord::Origin origin_of(const Donor& donor) {
  return static_cast<DonorRecord::Origin>(std::abs(donor.id) / ids_per_origin);
}

// People who have yet to arrive, in order.
struct Arrivals {
  std::span<const Candidate> candidates;
  std::span<const Donor> donors;  // the local ones
};

// Those who are on the list before anybody arrives, in no order.
std::vector<Candidate> initial_candidates(const Model& model, const Population& population,
                                          const Random& random, const Replay* replay = nullptr);

// The candidates and donors of one period of one replicate. No policy affects them.
class Streams {
 public:
  // A dated stream of `replay` is the study's alone, and a resampled one serves the warm-up too.
  // Given a `baseline`, the people are that model's as far as the rates of arrival allow.
  Streams(const Model& model, const Population& population, const Random& random, Period period,
          const Replay* replay = nullptr, const Model* baseline = nullptr);

  // Those who come before the month and were not drawn by an earlier call. Valid until the next.
  Arrivals draw_until(double month);

 private:
  struct CandidateTimes {
    PairedArrivals process;
    std::optional<BloodType> blood_type;  // without one, of every type
  };
  static std::vector<CandidateTimes> candidate_times(const Model& model, const Model& baseline,
                                                     const Random& random, Period period);
  void draw_candidates(double month);
  Candidate candidate_at(PersonId id, double month, std::optional<BloodType> blood_type);
  void draw_donors(double month);

  const Population* population_;
  Random random_;
  std::vector<CandidateTimes> candidate_times_;
  IdSequence candidate_ids_;
  PairedArrivals donor_times_;
  const RecordedStream<Candidate>* recorded_candidates_ = nullptr;
  const RecordedStream<Donor>* recorded_donors_ = nullptr;
  std::size_t candidates_replayed_ = 0;
  std::size_t donors_replayed_ = 0;
  std::vector<Candidate> candidates_;
  std::vector<Donor> donors_;
  std::vector<double> scratch_;
};

}  // namespace ktm
