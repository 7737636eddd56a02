#include "model/pair_evaluator.hpp"

#include <algorithm>
#include <utility>

namespace ktm {

double PairEvaluator::of_donor(const Predictor& predictor) {
  if (std::exchange(inputs_of_, donors_seen_) != donors_seen_) {
    inputs_.set(*donor_);
    inputs_[Inputs::month] = month_;
  }
  auto found = std::ranges::find(prepared_, &predictor, &Prepared::predictor);
  if (found == prepared_.end()) found = prepared_.insert(found, {&predictor});
  if (std::exchange(found->donors_seen, donors_seen_) != donors_seen_)
    predictor.prepare(inputs_, found->scratch);
  return predictor.finish(inputs_, found->scratch);
}

double PairEvaluator::of_donor(const Predictor& predictor, Draws luck) {
  inputs_[Inputs::uniform] = luck.uniform();
  inputs_[Inputs::normal] = luck.normal();
  return of_donor(predictor);
}

double PairEvaluator::of_centre(const Predictor& predictor, std::size_t centre) {
  inputs_[Inputs::candidate_centre] = static_cast<double>(centre);
  if ((predictor.dependencies() & depends::place) != 0) {
    if (std::exchange(distances_of_, donors_seen_) != donors_seen_)
      distances_ = ruler_.from(donor_->place);
    inputs_[Inputs::distance_nm] = distances_[centre];
  }
  return of_donor(predictor);
}

double PairEvaluator::of_pair(const Predictor& predictor, const Candidate& candidate,
                              const Offer& offer) {
  inputs_.set(candidate);
  inputs_.set(offer);
  if (matched_ == nullptr) {
    inputs_.set_mismatches(candidate, *donor_);
  } else if ((predictor.dependencies() & depends::mismatches) != 0) {
    const Hla given = (*matched_)(donor_->hla);
    const Hla own = (*matched_)(candidate.hla);
    for (std::size_t locus = 0; locus < locus_count; ++locus)
      inputs_[Inputs::mismatches_a + locus] = mismatches(given, own, locus);
  }
  return of_centre(predictor, candidate.centre);
}

}  // namespace ktm
