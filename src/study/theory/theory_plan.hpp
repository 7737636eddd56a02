#pragma once

#include <string>
#include <vector>

#include "ktm/study/theory.hpp"

namespace ktm {

// The policy that the rows with one prefix describe.
struct TheoryCase {
  std::string prefix;
  Policy policy;
  // A case that no formula solves takes its rows from these quantities of the case without a
  // prefix.
  std::vector<std::string> unsolved;
};

struct TheoryPlan {
  analysis::Report report;
  std::vector<TheoryCase> cases;
};

TheoryPlan plan_analysis(Analysis kind, const Scenario& scenario, const Policy& policy);

}  // namespace ktm
