#pragma once

#include <map>
#include <string>
#include <vector>

#include "support/oracle.hpp"

namespace ktm::test {

// The plain meaning of a policy's balances: keep every transplant, and count them afresh for each
// donor. A count goes by the labels of its keys, and not by any index.
class PlainBalances {
 public:
  // The balance's name, the label of `to` or `from`, and those of the keys.
  using Entry = std::vector<std::string>;

  PlainBalances(const Model& model, const Policy& policy) : model_(&model), policy_(&policy) {}

  void count(const Candidate& candidate, const Donor& donor, double month);

  std::map<Entry, double> counts_at(double month) const;

  // Adds the balances' variables for a donor who comes in this month.
  MoreVariables variables_at(double month) const;

 private:
  struct Change {
    Entry entry;
    double kidneys = 0;
    double expires_month = 0;
  };

  std::vector<std::string> labels_of(const std::string& category) const;

  const Model* model_;
  const Policy* policy_;
  std::vector<Change> changes_;
};

}  // namespace ktm::test
