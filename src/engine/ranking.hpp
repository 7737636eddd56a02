#pragma once

#include <functional>
#include <span>
#include <vector>

#include "match/match_policy.hpp"

namespace ktm {

// One place in a donor's match run.
struct Ranked {
  std::size_t candidate = 0;  // an index into those given
  std::size_t tier = 0;
  double points = 0;
  std::vector<double> terms;
};

// The match run of each donor, in order of arrival, against those who are on the list at that
// moment by their listing and their history. Nobody is transplanted, and nothing is drawn.
// `report` gets the donor's index and at most `most` places. Throws UserError.
void rank_for_each(const MatchPolicy& policy, const Labels& labels,
                   std::vector<Candidate> candidates, std::span<const Donor> donors,
                   std::size_t most,
                   const std::function<void(std::size_t, std::span<const Ranked>)>& report);

}  // namespace ktm
