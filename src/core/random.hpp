#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

namespace ktm {

// What a draw decides. The numbers are part of every result: add to the end, and never reorder.
enum class Purpose : std::uint8_t {
  candidate_arrival,
  candidate_traits,
  body_surface_area,
  donor_arrival,
  donor_traits,
  death,
  graft_failure,
  relisting,
  acceptance,
  crossmatch,
  kidney_export,
  sweep_design,
  national_arrival,
  national_traits,
  blood_share,
  selection,
  suitability,
  virtual_crossmatch,
  centre_refusal,
  removal,
  inactivity,
  candidate_details,
  donor_details,
  initial_wait,
  resampling,
  transplant_traits,
  candidate_thinning,
  donor_thinning,
  candidate_further_hla,
  donor_further_hla,
  antibodies,
  sensitization,
  one_kidney,
  phase_limits,
  centre_acceptance,
  centre_normals,
  dual_transplant,
  dual_willingness,
  dual_acceptance,
};

// The random numbers of one key, from the counter-based generator Philox (Salmon et al. 2011).
// It is a uniform random bit generator, so Boost's distributions can draw from it.
class Draws {
 public:
  using result_type = std::uint32_t;

  Draws(std::array<std::uint64_t, 2> key, std::array<std::uint64_t, 4> counter)
      : key_(key), counter_(counter) {}

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }
  result_type operator()() {
    if (used_ == block_.size()) refill();
    return block_[used_++];
  }

  // On (0, 1), in steps of 2^-32. It always takes one number, so what is drawn after it stays
  // aligned between worlds.
  double uniform() { return ((*this)() + 0.5) * 0x1p-32; }
  bool chance(double probability) { return uniform() < probability; }
  double exponential();
  double normal();

 private:
  void refill();

  std::array<std::uint64_t, 2> key_;
  std::array<std::uint64_t, 4> counter_;
  std::array<result_type, 8> block_{};
  std::size_t used_ = block_.size();
};

// Every draw is a function of (seed, replicate, purpose, entity, occurrence) and of nothing else,
// so all policies of a replicate meet the same people and the same luck.
class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t replicate) : key_{seed, replicate} {}

  Draws draws(Purpose purpose, std::int64_t entity, std::int64_t occurrence = 0) const {
    return {key_,
            {0, static_cast<std::uint64_t>(purpose), static_cast<std::uint64_t>(entity),
             static_cast<std::uint64_t>(occurrence)}};
  }

  // For pair_bits and pair_uniform.
  std::uint64_t salt(Purpose purpose, std::int64_t entity, std::int64_t occurrence = 0) const {
    Draws source = draws(purpose, entity, occurrence);
    const std::uint64_t high = source();
    return high << 32U | source();
  }

 private:
  std::array<std::uint64_t, 2> key_;
};

// One draw for a pair, at a tenth of the cost of a block of Philox: the output at `other` of the
// generator SplitMix (Steele et al. 2014), started from the salt of the pair's first member.
constexpr std::uint64_t pair_bits(std::uint64_t salt, std::int64_t other) {
  std::uint64_t bits = salt + static_cast<std::uint64_t>(other) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ bits >> 30U) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ bits >> 27U) * 0x94d049bb133111ebU;
  return bits ^ bits >> 31U;
}

// On (0, 1).
constexpr double pair_uniform(std::uint64_t salt, std::int64_t other) {
  return (static_cast<double>(pair_bits(salt, other) >> 32U) + 0.5) * 0x1p-32;
}

// Picks an index by inverting the cumulative shares. Unlike an alias table, inversion keeps most
// picks the same when the shares change a little, so neighbouring scenarios stay paired.
class Categorical {
 public:
  explicit Categorical(std::span<const double> shares);

  std::size_t operator()(double uniform) const {
    std::size_t index = guide_[static_cast<std::size_t>(uniform * guide_size)];
    while (uniform >= cumulative_[index]) ++index;
    return index;
  }

 private:
  static constexpr std::size_t guide_size = 512;

  std::vector<double> cumulative_;
  std::array<std::uint16_t, guide_size> guide_{};  // where to start looking, for each slice
};

}  // namespace ktm
