#pragma once

#include <optional>
#include <string>
#include <vector>

#include "io/people/column_profile.hpp"
#include "ktm/engine/scenario.hpp"

namespace ktm::io {

// The files and settings of `ktm rank`.
struct RankingRequest {
  std::string model;
  std::string policy;
  std::vector<std::string> parameters;  // NAME=VALUE
  std::string candidates;
  std::string donors;
  std::optional<std::string> antibodies;  // or "none"
  std::optional<std::string> status;
  ColumnProfile profile;
  std::optional<double> day;  // of every match run
};

// The people are by row.
struct RankingInputs {
  Model model;
  Policy policy;
  std::vector<Candidate> candidates;
  std::vector<Donor> donors;
  std::vector<std::string> candidate_ids;
  std::vector<std::string> donor_ids;
  std::vector<std::string> notes;
};

// The model and the policy. The caller works out any fluid indices that the policy reads, before
// the files add to the model. Both functions throw UserError.
LoadedScenario load_ranking_scenario(const RankingRequest& request,
                                     const Bundle& bundle = Bundle::locate());
RankingInputs read_ranking(const RankingRequest& request, const LoadedScenario& loaded);

}  // namespace ktm::io
