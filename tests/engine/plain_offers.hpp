#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "model/offers.hpp"
#include "support/oracle.hpp"

// The offers of the plain second implementation, as docs/offers.md reads. Each phase sorts the
// whole match run, a pass walks down it once, and expressions are worked out as they are written.
namespace ktm::test {

struct PlainPlacement {
  Candidate candidate;
  int kidney = 0;
  int offer = 0;
  std::size_t sequence_number = 0;
  std::string phase;
  bool both_kidneys = false;
};

class PlainOffers {
 public:
  // `is_shared` says that the donor is the nation's.
  PlainOffers(const Model& model, const Policy& policy, const Random& random, Donor donor,
              double now, bool is_shared)
      : model_(&model),
        policy_(&policy),
        random_(random),
        donor_(std::move(donor)),
        now_(now),
        is_shared_(is_shared) {}

  int kidneys_given() const {
    const double chance = plain_predictor(model_->donors.one_kidney, of_donor());
    return luck(Purpose::one_kidney, 0) < chance ? 1 : model_->donors.kidneys;
  }

  // In the order of the kidneys.
  std::vector<PlainPlacement> place(std::vector<Ranked> ranking, int kidneys) {
    ranking_ = std::move(ranking);
    std::vector<Pass> passes;
    for (int kidney = 0; kidney < kidneys; ++kidney) {
      if (kidney == 0 || !model_->offers.one_pass) passes.emplace_back();
      passes.back().kidneys.insert(kidney);
      left_.insert(kidney);
    }
    Pass of_both{{0}};
    const std::vector<Phase> phases =
        policy_->phases.empty() ? std::vector<Phase>(1) : policy_->phases;
    for (std::size_t index = 0; index < phases.size(); ++index) {
      const Phase& phase = phases[index];
      if (value(phase.for_donors, of_donor(), 1) == 0) continue;
      if (!phase.both_kidneys) {
        for (Pass& pass : passes) walk(phase, index, pass);
      } else if (left_.size() == 2) {
        walk(phase, index, of_both);
      }
    }
    if (model_->offers.has_last_resort && !is_shared_) {
      for (Pass& pass : passes) overrule(pass);
    }
    std::ranges::sort(placed_, {}, &PlainPlacement::kidney);
    return placed_;
  }

  int offers_made() const { return offers_made_; }

 private:
  struct Pass {
    std::set<int> kidneys;
    std::set<PersonId> asked;
    std::map<int, bool> is_willing;  // by centre, once it has decided
    std::map<int, int> refusals_at;
    int refusals = 0;
    int centres_refused = 0;
    std::multimap<double, PlainPlacement, std::greater<>> refused;  // the likeliest first
  };

  static double value(const std::optional<expr::Source>& source, const Variables& variables,
                      double otherwise) {
    return source ? evaluate(expr::parse(*source), variables) : otherwise;
  }

  static double chance(const LinearPredictor& own, const LinearPredictor& models,
                       const Variables& variables, double otherwise) {
    if (own.empty() && models.empty()) return otherwise;
    return 1 / (1 + std::exp(-plain_predictor(own.empty() ? models : own, variables)));
  }

  double luck(Purpose purpose, std::int64_t other) const {
    return random_.draws(purpose, donor_.id, other).uniform();
  }

  Variables of_donor() const { return {{{"donor.age", donor_.age}}, {}}; }

  Variables of_pair(const Candidate& candidate) const {
    Variables variables = pair_variables(model_->labels, candidate, donor_, now_);
    add_places(*model_, candidate, donor_, variables);
    return variables;
  }

  Variables of_offer(const Phase& phase, const Candidate& candidate, Pass& pass) const {
    Variables variables = of_pair(candidate);
    Draws normals = random_.draws(Purpose::centre_normals, candidate.centre);
    variables.numbers.insert({{"offer.number", static_cast<double>(pass.asked.size() + 1)},
                              {"offer.refusals", pass.refusals},
                              {"offer.centres_refused", pass.centres_refused},
                              {"offer.refusals_at_centre", pass.refusals_at[candidate.centre]},
                              {"offer.out_of_sequence", phase.out_of_sequence},
                              {"offer.both_kidneys", phase.both_kidneys},
                              {"offer.centre_normal_1", normals.normal()},
                              {"offer.centre_normal_2", normals.normal()}});
    return variables;
  }

  double limit(const std::optional<expr::Source>& source, std::size_t occurrence) const {
    Variables variables = of_donor();
    variables.numbers["uniform"] = luck(Purpose::phase_limits, static_cast<int>(occurrence));
    return value(source, variables, INFINITY);
  }

  // Places in the match run.
  std::vector<std::size_t> order_of(const Phase& phase) const {
    std::vector<std::tuple<double, double, PersonId, std::size_t>> keys;
    for (std::size_t place = 0; place < ranking_.size(); ++place) {
      const Ranked& ranked = ranking_[place];
      const Candidate& candidate = ranked.candidate;
      if (ranked.tier > phase.last_tier.value_or(ranked.tier)) continue;
      if (phase.when && value(phase.when, of_pair(candidate), 1) == 0) continue;
      if (phase.by_points) {
        keys.emplace_back(-ranked.points, candidate.listed_month, candidate.id, place);
      } else {
        keys.emplace_back(phase.order ? value(phase.order, of_pair(candidate), 0) : 0, 0, 0, place);
      }
    }
    std::ranges::sort(keys);
    std::vector<std::size_t> places;
    for (const auto& key : keys) places.push_back(std::get<3>(key));
    return places;
  }

  std::optional<int> kidney_left_in(const Pass& pass) const {
    const auto found = std::ranges::find_first_of(pass.kidneys, left_);
    return found == pass.kidneys.end() ? std::nullopt : std::optional(*found);
  }

  bool has_received(const Candidate& candidate) const {
    return std::ranges::any_of(
        placed_, [&](const PlainPlacement& one) { return one.candidate.id == candidate.id; });
  }

  bool opted_in(const Candidate& candidate) const {
    return pair_uniform(random_.salt(Purpose::dual_willingness, 0), candidate.id) <
           plain_predictor(model_->offers.dual.willing, of_pair(candidate));
  }

  bool is_closed(const Candidate& candidate) const {
    const LinearPredictor& log_odds = model_->offers.centre_refusal_log_odds;
    return !log_odds.empty() &&
           pair_uniform(random_.salt(Purpose::centre_refusal, donor_.id), candidate.centre) <
               chance({}, log_odds, of_pair(candidate), 0);
  }

  void walk(const Phase& phase, std::size_t index, Pass& pass) {
    const OfferModel& offers = model_->offers;
    const double most_refusals = std::min<double>(
        pass.refusals + limit(phase.ends_after, 2 * index),
        (phase.both_kidneys ? offers.dual.unused_after : offers.unused_after).value_or(1'000'000));
    const double most_at_centre = limit(phase.refusals_per_centre, 2 * index + 1);
    for (const std::size_t place : order_of(phase)) {
      const std::optional<int> kidney = kidney_left_in(pass);
      if (!kidney || pass.refusals >= most_refusals) return;
      const Candidate& candidate = ranking_[place].candidate;
      const int centre = candidate.centre;
      if (pass.asked.contains(candidate.id) || has_received(candidate) || is_closed(candidate) ||
          (phase.both_kidneys && !opted_in(candidate)) ||
          (pass.is_willing.contains(centre) && !pass.is_willing[centre]) ||
          pass.refusals_at[centre] >= most_at_centre) {
        continue;
      }
      ask(phase,
          {candidate, *kidney, static_cast<int>(pass.asked.size() + 1), place + 1, phase.name,
           phase.both_kidneys},
          pass);
      if (pass.refusals_at[centre] >= most_at_centre) pass.is_willing[centre] = false;
    }
  }

  void ask(const Phase& phase, PlainPlacement offer, Pass& pass) {
    const OfferModel& offers = model_->offers;
    const Candidate& candidate = offer.candidate;
    const Variables variables = of_offer(phase, candidate, pass);
    const double accepts =
        chance(phase.accept_log_odds, offers.accept_log_odds, variables, offers.accept);
    const bool is_negative =
        luck(Purpose::crossmatch, candidate.id) >= (candidate.sensitized ? 0.854 : 0.092);
    if (!pass.is_willing.contains(candidate.centre)) {
      const double willing =
          chance(phase.centre_accept_log_odds, offers.centre_accept_log_odds, variables, 1);
      pass.is_willing[candidate.centre] =
          luck(Purpose::centre_acceptance, candidate.centre) < willing;
      if (!pass.is_willing[candidate.centre]) {
        ++pass.refusals;
        ++pass.centres_refused;
        if (is_negative) pass.refused.emplace(willing * accepts, offer);
        return;
      }
    }
    pass.asked.insert(candidate.id);
    ++offers_made_;
    const bool is_forced =
        !is_shared_ && !phase.both_kidneys && offer.offer >= offers.forced_at.value_or(1'000'000);
    if (is_forced || (luck_of_answer(offer, pass) < accepts && is_negative)) {
      if (left_.size() == 2 && luck(Purpose::dual_transplant, candidate.id) <
                                   chance({}, offers.dual.log_odds, variables, 0)) {
        offer.both_kidneys = true;
        offer.kidney = 0;
      }
      return give(offer);
    }
    ++pass.refusals;
    ++pass.refusals_at[candidate.centre];
    if (is_negative) pass.refused.emplace(accepts, offer);
  }

  double luck_of_answer(const PlainPlacement& offer, const Pass& pass) const {
    const PersonId id = offer.candidate.id;
    if (offer.both_kidneys) return luck(Purpose::dual_acceptance, id);
    const std::int64_t key = kidney_key(donor_, *pass.kidneys.begin());
    return model_->offers.accept_log_odds.empty()
               ? random_.draws(Purpose::acceptance, key, id).uniform()
               : pair_uniform(random_.salt(Purpose::acceptance, key), id);
  }

  void overrule(Pass& pass) {
    for (auto& [likelihood, offer] : pass.refused) {
      const std::optional<int> kidney = kidney_left_in(pass);
      if (!kidney || has_received(offer.candidate)) continue;
      offer.kidney = *kidney;
      offer.phase = "last_resort";
      give(offer);
    }
  }

  void give(const PlainPlacement& placement) {
    placed_.push_back(placement);
    left_.erase(placement.kidney);
    if (placement.both_kidneys) left_.clear();
  }

  const Model* model_;
  const Policy* policy_;
  Random random_;
  Donor donor_;
  double now_;
  bool is_shared_;
  std::vector<Ranked> ranking_;
  std::set<int> left_;
  std::vector<PlainPlacement> placed_;
  int offers_made_ = 0;
};

}  // namespace ktm::test
