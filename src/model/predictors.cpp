#include "model/predictors.hpp"

namespace ktm {

std::vector<ModelPredictor> predictors_of(const Model& model) {
  using Decides = ModelPredictor::Decides;
  const OfferModel& offers = model.offers;
  std::vector<ModelPredictor> all{
      {"graft.prognostic_index", Decides::graft_failure, model.graft.prognostic_index},
      {"waitlist.log_hazard_ratio", Decides::death, model.waitlist_log_hazard_ratio,
       "that some die sooner than their age, sex and race say"},
      {"graft.death_log_hazard_ratio", Decides::death, model.graft.death_log_hazard_ratio},
      {"offers.accept", Decides::offers, offers.accept_log_odds},
      {"offers.centre_refusal", Decides::offers, offers.centre_refusal_log_odds},
      {"offers.centre_accept", Decides::offers, offers.centre_accept_log_odds},
      {"offers.dual.log_odds", Decides::offers, offers.dual.log_odds},
      {"offers.dual.willing", Decides::offers, offers.dual.willing},
      {"donors.one_kidney", Decides::offers, model.donors.one_kidney,
       "that some donors give only one kidney"},
      {"offers.virtual_crossmatch", Decides::offers, offers.virtual_crossmatch,
       "donors who are ruled out before an offer"}};
  for (const Removal& removal : model.removals)
    all.push_back(
        {"waitlist.removals." + removal.cause, Decides::removal, removal.log_hazard_ratio});
  for (const State& state : model.states) {
    all.push_back({"states." + state.name, Decides::later_life, state.log_hazard_ratio});
    for (const Removal& exit : state.exits) {
      all.push_back({"states." + state.name + ".exits." + exit.cause, Decides::later_life,
                     exit.log_hazard_ratio});
    }
  }
  if (const std::optional<Inactivity>& inactivity = model.inactivity) {
    for (const LinearPredictor& own :
         {inactivity->own_at_listing, inactivity->own_start_rate, inactivity->own_end_rate}) {
      all.push_back({"waitlist.inactive", Decides::activity, own});
    }
  }
  for (const Trait& trait : model.transplant.traits)
    all.push_back({"transplant.traits." + trait.name, Decides::operation, trait.value});
  all.push_back({"costs.transplant", Decides::operation, model.transplant.cost});
  for (const Banding& dimension : model.dimensions)
    all.push_back({"dimensions." + dimension.name, Decides::groups, {Factor{dimension.of}}});
  std::erase_if(all, [](const ModelPredictor& one) { return one.predictor.empty(); });
  return all;
}

}  // namespace ktm
