#include "engine/follow_up.hpp"

#include <algorithm>

#include "engine/stays.hpp"

namespace ktm {

void live_out(const Environment& environment, Patient patient, double month, RestOfLife& life,
              std::vector<double>& scratch) {
  constexpr double longest_months = 100'000 * months_per_year;
  life.stays.clear();
  while (true) {
    // Nobody gets an offer now, so a change of status matters only for death or for a later stay.
    const bool status_matters =
        environment.activity->affects_death() || patient.changes < patient.recorded_changes;
    if (status_matters && patient.changes_status_next() && patient.change_month < longest_months) {
      change_status(environment, patient, scratch);
      continue;
    }
    const double end = std::min(patient.death_month, patient.end_month);
    if (end >= longest_months) {
      throw UserError(
          "somebody in the follow-up lives for more than 100,000 years; look for a death rate or a "
          "hazard ratio that is close to 0, or set 'follow_up: none'");
    }
    life.stays.push_back({patient.state, month, end});
    life.died = patient.dies_in_this_stay();
    if (life.died || patient.next_state == StateId::outside) return;
    month = end;
    move_on(environment, patient, scratch);
  }
}

}  // namespace ktm
