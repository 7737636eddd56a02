#pragma once

#include <array>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "model/offers.hpp"
#include "model/pair_evaluator.hpp"

namespace ktm {

inline double chance_from(double log_odds) { return 1 / (1 + std::exp(-log_odds)); }

// The model's expressions for answers to offers, compiled once. Threads share it.
struct OfferOdds {
  // Throws UserError.
  explicit OfferOdds(const Model& model);

  // Log odds.
  std::optional<Predictor> accept;
  std::optional<Predictor> centre_refusal;
  std::optional<Predictor> centre_accept;
  std::optional<Predictor> dual;

  // Chances.
  std::optional<Predictor> willing_for_dual;
  std::optional<Predictor> one_kidney;
};

// How centres and candidates answer the offers of one donor at a time. All of it but `start` is
// about that donor.
class Responses {
 public:
  Responses(const Model& model, const OfferOdds& odds, const Random& random);

  // The donor must last until the next call.
  void start(const Donor& donor, double month);

  int kidneys_given();

  // Empty, or by centre: 1 if it refuses the donor before any of its candidates comes up.
  std::span<const std::uint8_t> closed_centres() const { return closed_; }

  // For Offer::centre_normals.
  const auto& normals_of(std::size_t centre) const { return centre_normals_[centre]; }

  // By the model. A policy's phase may have chances of its own.
  double chance_of_centre(const Candidate& first, const Offer& offer);
  double chance_of_candidate(const Candidate& candidate, const Offer& offer);

  bool centre_accepts(std::size_t centre, double chance) const;
  bool candidate_accepts(int kidney, const Candidate& candidate, const Offer& offer,
                         double chance) const;

  // Whether the candidate has opted in to offers of both kidneys. It is the same for every donor.
  bool is_willing_for_dual(const Candidate& candidate);
  // Whether a candidate who has accepted one kidney takes the other too.
  bool takes_both(const Candidate& candidate, const Offer& offer);

 private:
  struct EarlierOffer {
    PersonId candidate = 0;
    Offer offer;
    double chance = 0;
  };

  const Model* model_;
  const OfferOdds* odds_;
  Random random_;
  PairEvaluator evaluator_;
  std::vector<std::array<double, centre_normal_count>> centre_normals_;
  std::uint64_t willingness_salt_;
  const Donor* donor_ = nullptr;
  std::vector<std::uint8_t> closed_;
  std::array<std::uint64_t, most_kidneys_per_donor> salts_{};
  std::vector<EarlierOffer> earlier_offers_;  // by number
};

}  // namespace ktm
