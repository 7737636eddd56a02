#pragma once

#include "analysis/survival/cohort.hpp"

namespace ktm::analysis {

// The scale on which Greenwood's interval is symmetric.
enum class IntervalScale : std::uint8_t { log, log_log, plain };

// Survival just after a time, with its 95% interval. What is undefined is NaN.
struct SurvivalStep {
  double time = 0;
  std::size_t at_risk = 0;
  std::size_t events = 0;
  std::size_t censored = 0;
  double survival = 1;
  double se = 0;
  double ci_low = 1;
  double ci_high = 1;
};

// The estimate of Kaplan and Meier (1958).
class KaplanMeier {
 public:
  KaplanMeier(std::span<const FollowUp> follow_up, IntervalScale scale);

  // One for each time at which somebody's follow-up ends.
  const std::vector<SurvivalStep>& steps() const { return steps_; }

  // The counts of events and of the censored are of all up to this time. After the last follow-up
  // survival is undefined, unless it has reached 0.
  SurvivalStep at(double time) const;

  // When the estimate, or an end of its interval, falls to a half. NaN if it never does.
  double median(double SurvivalStep::*curve = &SurvivalStep::survival) const;

 private:
  std::vector<SurvivalStep> steps_;
};

struct LogRank {
  double statistic = 0;
  std::size_t degrees = 0;
};

// Tests whether the groups have one hazard.
LogRank log_rank(const std::vector<std::vector<FollowUp>>& groups);

}  // namespace ktm::analysis
