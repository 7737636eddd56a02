#pragma once

#include <vector>

#include "ktm/study/study.hpp"

namespace ktm {

// Follows a stopping rule's paired difference. It sees the units in one fixed order, every point of
// a replicate before the next, so threads and interruptions do not change where a study stops.
class StoppingMonitor {
 public:
  // Throws UserError when the rule names what the study does not have.
  StoppingMonitor(const StoppingRule& rule, const Scenario& scenario, const Layout& layout);

  void add(const Replicate& replicate);
  const Outcome& outcome() const { return outcome_; }

  // A forecast of the share of the replicates that have been run.
  double share_done() const;

 private:
  void look();

  StoppingRule rule_;
  std::size_t cap_;
  std::size_t metric_ = 0;
  std::size_t column_ = 0;
  std::size_t policy_ = 0;
  std::size_t baseline_ = 0;
  std::vector<std::vector<double>> differences_;  // by point, then replicate
  std::size_t next_look_ = 1;
  Outcome outcome_;
};

}  // namespace ktm
