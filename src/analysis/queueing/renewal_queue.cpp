#include "analysis/queueing/renewal_queue.hpp"

#include <cmath>

#include "numerics/numerics.hpp"

namespace ktm::analysis {

// The root solves r0 = F(speed), where F is the Laplace transform of the time between candidates.
// So the kidneys are speed / (1 - F(speed)), written here so that nothing cancels near speed 0.
double kidneys_for_speed(const Interarrival& arrivals, double candidates, double speed) {
  if (speed == 0 || arrivals.kind == Interarrival::Kind::poisson) return candidates + speed;
  if (arrivals.kind == Interarrival::Kind::deterministic) {
    return speed / -std::expm1(-speed / candidates);
  }
  // Balanced means: each of the two phases holds half of the mean.
  const double fast = arrivals.short_phase_chance();
  const double slow = 1 - fast;
  return 1 / (fast / (2 * fast * candidates + speed) + slow / (2 * slow * candidates + speed));
}

std::optional<double> speed_of(const Interarrival& arrivals, double candidates, double kidneys) {
  // Rates that were typed as equal may differ in the last digits.
  if (candidates >= kidneys * (1 - 1e-12)) return std::nullopt;
  return solve_rising([&](double speed) { return kidneys_for_speed(arrivals, candidates, speed); },
                      kidneys, kidneys);
}

}  // namespace ktm::analysis
