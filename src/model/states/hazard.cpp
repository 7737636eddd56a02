#include "model/states/hazard.hpp"

#include <algorithm>
#include <limits>

namespace ktm {
namespace {

// The last step that starts at or before the value, found without a branch on it.
std::size_t step_of(const std::vector<double>& starts, double value) {
  std::size_t step = 0;
  for (std::size_t count = starts.size(); count > 1; count -= count / 2)
    step += static_cast<std::size_t>(starts[step + count / 2] <= value) * (count / 2);
  return step;
}

}  // namespace

Hazard::Hazard(const HazardSteps& steps)
    : from_months_{0},
      rate_per_month_{steps.empty() ? 0 : steps.front().rate_per_year / months_per_year},
      cumulative_{0} {
  for (std::size_t i = 1; i < steps.size(); ++i) {
    const double from = steps[i].from_years * months_per_year;
    cumulative_.push_back(cumulative(from));
    from_months_.push_back(from);
    rate_per_month_.push_back(steps[i].rate_per_year / months_per_year);
  }
}

double Hazard::cumulative(double months) const {
  const std::size_t step = step_of(from_months_, months);
  return cumulative_[step] + rate_per_month_[step] * (months - from_months_[step]);
}

double Hazard::inverse(double total) const {
  const std::size_t step = step_of(cumulative_, total);
  if (rate_per_month_[step] == 0) return std::numeric_limits<double>::infinity();
  return from_months_[step] + (total - cumulative_[step]) / rate_per_month_[step];
}

StayHazard::StayHazard(const HazardSteps& steps) {
  auto first = steps.begin();
  do {
    const auto last = std::find_if(first, steps.end(), [&](const HazardStep& step) {
      return step.from_years_in_state != first->from_years_in_state;
    });
    bands_.push_back({last == steps.end() ? std::numeric_limits<double>::infinity()
                                          : last->from_years_in_state * months_per_year,
                      Hazard({first, last})});
    first = last;
  } while (first != steps.end());
}

double StayHazard::between(double born, double since, double from, double to) const {
  double total = 0;
  for (const auto& [until, by_age] : bands_) {
    const double end = std::min(to, since + until);
    if (end <= from) continue;
    total += by_age.cumulative(end - born) - by_age.cumulative(from - born);
    from = end;
  }
  return total;
}

double StayHazard::month_when_spent(double born, double since, double now, double budget) const {
  for (const auto& [until, by_age] : bands_) {
    const double end = since + until;
    if (end <= now) continue;
    const double so_far = by_age.cumulative(now - born);
    // Rounding must not put an event in the past.
    const double month = std::max(now, born + by_age.inverse(so_far + budget));
    if (month <= end) return month;
    budget -= by_age.cumulative(end - born) - so_far;
    now = end;
  }
  return now;
}

bool goes_by_time_in_state(const Stratified<HazardSteps>& rates) {
  return std::ranges::any_of(rates.values(), [](const HazardSteps& steps) {
    return !steps.empty() && steps.front().from_years_in_state != steps.back().from_years_in_state;
  });
}

double last_rate(const HazardSteps& steps) {
  return steps.empty() ? 0 : steps.back().rate_per_year;
}

}  // namespace ktm
