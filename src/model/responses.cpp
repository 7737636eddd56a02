#include "model/responses.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace ktm {
namespace {

double checked_chance(double chance, const LinearPredictor& source, std::string_view key) {
  if (chance >= 0 && chance <= 1) return chance;
  throw UserError(
      source.front().variable.where,
      fmt::format("'{}' is {:.6g} for some people; it is a chance, so keep it from 0 to 1", key,
                  chance));
}

}  // namespace

OfferOdds::OfferOdds(const Model& model) {
  const auto compiled = [&](const LinearPredictor& source, expr::Dependencies known) {
    return source.empty() ? std::nullopt : std::make_optional<Predictor>(source, model, known);
  };
  const OfferModel& offers = model.offers;
  constexpr expr::Dependencies at_offer = depends::pair | depends::offer;
  accept = compiled(offers.accept_log_odds, at_offer);
  centre_refusal = compiled(offers.centre_refusal_log_odds, depends::donor | depends::of_centre);
  centre_accept = compiled(offers.centre_accept_log_odds, at_offer);
  dual = compiled(offers.dual.log_odds, at_offer);
  willing_for_dual = compiled(offers.dual.willing, depends::listing);
  one_kidney = compiled(model.donors.one_kidney, depends::donor);
}

Responses::Responses(const Model& model, const OfferOdds& odds, const Random& random)
    : model_(&model),
      odds_(&odds),
      random_(random),
      evaluator_(model.centres),
      centre_normals_(std::max<std::size_t>(model.centres.size(), 1)),
      willingness_salt_(random.salt(Purpose::dual_willingness, 0)),
      closed_(odds.centre_refusal ? model.centres.size() : 0) {
  for (std::size_t centre = 0; centre < centre_normals_.size(); ++centre) {
    Draws draws = random.draws(Purpose::centre_normals, static_cast<std::int64_t>(centre));
    for (double& normal : centre_normals_[centre]) normal = draws.normal();
  }
}

void Responses::start(const Donor& donor, double month) {
  donor_ = &donor;
  evaluator_.start(donor, month);
  if (const std::optional<Predictor>& log_odds = odds_->centre_refusal) {
    const std::uint64_t salt = random_.salt(Purpose::centre_refusal, donor.id);
    for (std::size_t centre = 0; centre < closed_.size(); ++centre) {
      const double chance = chance_from(evaluator_.of_centre(*log_odds, centre));
      closed_[centre] = pair_uniform(salt, static_cast<std::int64_t>(centre)) < chance ? 1 : 0;
    }
  }
  if (!odds_->accept) return;
  earlier_offers_.clear();
  for (int kidney = 0; kidney < most_kidneys_per_donor; ++kidney)
    salts_[kidney] = random_.salt(Purpose::acceptance, kidney_key(donor, kidney));
}

int Responses::kidneys_given() {
  const std::optional<Predictor>& one_kidney = odds_->one_kidney;
  if (!one_kidney) return model_->donors.kidneys;
  const double chance = checked_chance(evaluator_.of_donor(*one_kidney), model_->donors.one_kidney,
                                       "donors.one_kidney");
  return random_.draws(Purpose::one_kidney, donor_->id).chance(chance) ? 1 : model_->donors.kidneys;
}

double Responses::chance_of_centre(const Candidate& first, const Offer& offer) {
  const std::optional<Predictor>& log_odds = odds_->centre_accept;
  return log_odds ? chance_from(evaluator_.of_pair(*log_odds, first, offer)) : 1;
}

// Going from the top, the second kidney mostly repeats the offers of the first.
double Responses::chance_of_candidate(const Candidate& candidate, const Offer& offer) {
  const std::optional<Predictor>& log_odds = odds_->accept;
  if (!log_odds) return model_->offers.accept;
  const auto index = static_cast<std::size_t>(offer.number - 1);
  if (index < earlier_offers_.size()) {
    const EarlierOffer& earlier = earlier_offers_[index];
    if (earlier.candidate == candidate.id && earlier.offer == offer) return earlier.chance;
  }
  const double chance = chance_from(evaluator_.of_pair(*log_odds, candidate, offer));
  if (index == earlier_offers_.size()) earlier_offers_.push_back({candidate.id, offer, chance});
  return chance;
}

bool Responses::centre_accepts(std::size_t centre, double chance) const {
  return chance == 1 ||
         random_.draws(Purpose::centre_acceptance, donor_->id, static_cast<std::int64_t>(centre))
             .chance(chance);
}

bool Responses::candidate_accepts(int kidney, const Candidate& candidate, const Offer& offer,
                                  double chance) const {
  if (offer.both_kidneys)
    return random_.draws(Purpose::dual_acceptance, donor_->id, candidate.id).chance(chance);
  if (odds_->accept) return pair_uniform(salts_[kidney], candidate.id) < chance;
  return random_.draws(Purpose::acceptance, kidney_key(*donor_, kidney), candidate.id)
      .chance(chance);
}

bool Responses::is_willing_for_dual(const Candidate& candidate) {
  const std::optional<Predictor>& willing = odds_->willing_for_dual;
  if (!willing) return false;
  const std::optional<double> everybody = willing->constant();
  const double chance = everybody ? *everybody : evaluator_.of_pair(*willing, candidate);
  return pair_uniform(willingness_salt_, candidate.id) <
         checked_chance(chance, model_->offers.dual.willing, "offers.dual.willing");
}

bool Responses::takes_both(const Candidate& candidate, const Offer& offer) {
  const std::optional<Predictor>& log_odds = odds_->dual;
  return log_odds && random_.draws(Purpose::dual_transplant, donor_->id, candidate.id)
                         .chance(chance_from(evaluator_.of_pair(*log_odds, candidate, offer)));
}

}  // namespace ktm
