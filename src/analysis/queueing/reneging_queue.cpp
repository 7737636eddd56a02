#include "analysis/queueing/reneging_queue.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "numerics/numerics.hpp"

namespace ktm::analysis {
namespace {

using Classes = std::span<const CandidateClass>;

// The mean time alive within the first `years`.
double years_alive(double death_rate, double years) {
  return death_rate == 0 ? years : -std::expm1(-death_rate * years) / death_rate;
}

// Candidates a year who would outlive a wait of `years`.
double survivors(Classes classes, double years) {
  double sum = 0;
  for (const CandidateClass& of : classes) sum += of.per_year * std::exp(-of.death_rate * years);
  return sum;
}

// The wait that just as many outlive as there are kidneys: k of theorem 5.
double balancing_wait(Classes classes, double kidneys) {
  return solve_rising([&](double years) { return -survivors(classes, years); }, -kidneys, 1);
}

// The wait Y that a newcomer would have if he could not die. Kidneys come at rate mu, so Y falls
// steadily, and jumps by Exp(mu) whenever somebody arrives who will outlive it. Balancing the two
// at each level gives the density exp(integral from 0 to y of survivors - mu), up to a factor.
// For one class that is equation 4.4 with z = 1 - exp(-theta y). All is relative to the density's
// peak, since its height overflows on a long list.
class OfferedWait {
 public:
  OfferedWait(Classes classes, double kidneys)
      : classes_(classes), kidneys_(kidneys), peak_(balancing_wait(classes, kidneys)) {}

  double peak() const { return peak_; }

  // The logarithm of the density at peak + offset over that at the peak.
  double log_density(double offset) const {
    const double earlier = peak_ + std::min(offset, 0.0);
    double outliving = 0;
    for (const CandidateClass& of : classes_) {
      outliving += of.per_year * std::exp(-of.death_rate * earlier) *
                   years_alive(of.death_rate, std::abs(offset));
    }
    return std::copysign(outliving, offset) - kidneys_ * offset;
  }

  // The integral of weight(y) times that relative density.
  double integral(const Function& weight) const {
    constexpr double negligible_log = -60;
    double fastest = kidneys_;
    for (const CandidateClass& of : classes_) fastest += of.per_year + of.death_rate;
    const auto side = [&](double sign, double end) {
      return integrate_outwards(
          [&](double distance) {
            return weight(peak_ + sign * distance) * std::exp(log_density(sign * distance));
          },
          1 / fastest, end,
          [&](double distance) { return log_density(sign * distance) < negligible_log; });
    };
    return side(-1, peak_) + side(1, forever);
  }

  double mass() const {
    return integral([](double) { return 1.0; });
  }

 private:
  Classes classes_;
  double kidneys_;
  double peak_;
};

QueueOutcome without_kidneys(Classes classes) {
  QueueOutcome outcome{{}, 0.0};
  for (const CandidateClass& of : classes) {
    outcome.classes.push_back({0, 1 / of.death_rate, 0});
    *outcome.log_empty_probability -= of.per_year / of.death_rate;  // the list is Poisson
  }
  return outcome;
}

}  // namespace

bool has_steady_state(Classes classes, double kidneys) {
  double never_dying = 0;
  for (const CandidateClass& of : classes) never_dying += of.death_rate == 0 ? of.per_year : 0;
  // Rates that were typed as equal may differ in the last digits.
  return never_dying == 0 || never_dying < kidneys * (1 - 1e-12);
}

QueueOutcome exact_fcft(Classes classes, double kidneys) {
  if (kidneys == 0) return without_kidneys(classes);
  const OfferedWait offered(classes, kidneys);
  const double mass = offered.mass();
  QueueOutcome outcome;
  // Y reaches 0 when a kidney finds nobody.
  outcome.log_empty_probability =
      std::min(0.0, offered.log_density(-offered.peak()) - std::log(kidneys * mass));
  for (const CandidateClass& of : classes) {
    // Weighting by survival is the same as adding the death rate to the kidneys' (4.20, 4.21).
    const OfferedWait survived(classes, kidneys + of.death_rate);
    const double survived_mass = survived.mass();
    const double log_peak_ratio =
        offered.log_density(survived.peak() - offered.peak()) - of.death_rate * survived.peak();
    outcome.classes.push_back(
        {std::min(1.0, std::exp(log_peak_ratio) * survived_mass / mass),
         offered.integral([&](double years) { return years_alive(of.death_rate, years); }) / mass,
         survived.integral([](double years) { return years; }) / survived_mass});
  }
  return outcome;
}

QueueOutcome limit_fcft(Classes classes, double kidneys) {
  if (kidneys == 0) return without_kidneys(classes);
  const OfferedWait offered(classes, kidneys);
  const double wait = offered.peak();
  QueueOutcome outcome;
  double curvature = 0;
  for (const CandidateClass& of : classes) {
    const double probability = std::exp(-of.death_rate * wait);
    outcome.classes.push_back({probability, years_alive(of.death_rate, wait), wait});
    curvature += of.per_year * of.death_rate * probability;
  }
  const double load = survivors(classes, 0) / kidneys;
  if (load < 1) {
    outcome.log_empty_probability = std::log1p(-load);
  } else if (wait > 0) {
    // Laplace's method. For one class it is exp(-nu (rho - 1 - ln rho)) / sqrt(2 pi nu).
    const double mass = std::sqrt(2 * std::numbers::pi / curvature);
    const double log_empty = offered.log_density(-wait) - std::log(kidneys * mass);
    if (log_empty < 0) outcome.log_empty_probability = log_empty;
  }
  return outcome;
}

std::optional<Outcome> limit_alone(const CandidateClass& of, double kidneys) {
  if (kidneys >= of.per_year) return Outcome{1, 0, 0};
  if (of.death_rate == 0) return std::nullopt;
  const double probability = kidneys / of.per_year;
  return Outcome{probability, (1 - probability) / of.death_rate,
                 kidneys == 0 ? 0 : -std::log(probability) / of.death_rate};
}

std::optional<std::vector<double>> best_match_kidneys(Classes classes, std::span<const double> own,
                                                      double spare) {
  std::vector<double> kidneys;
  for (std::size_t i = 0; i < classes.size(); ++i) {
    kidneys.push_back(std::min(own[i], classes[i].per_year));
    spare += own[i] - kidneys[i];
  }
  const auto extra = [&](std::size_t i, double wait) {
    return std::max(0.0,
                    classes[i].per_year * std::exp(-classes[i].death_rate * wait) - kidneys[i]);
  };
  double never_dying = 0;
  for (std::size_t i = 0; i < classes.size(); ++i) {
    never_dying += classes[i].death_rate == 0 ? extra(i, 0) : 0;
  }
  if (never_dying > 0 && never_dying >= spare) return std::nullopt;
  if (spare == 0) return kidneys;

  const auto less_all_extra = [&](double wait) {
    double sum = 0;
    for (std::size_t i = 0; i < classes.size(); ++i) sum -= extra(i, wait);
    return sum;
  };
  const double wait = solve_rising(less_all_extra, -spare, 1);
  for (std::size_t i = 0; i < classes.size(); ++i) {
    kidneys[i] =
        std::max(kidneys[i], classes[i].per_year * std::exp(-classes[i].death_rate * wait));
  }
  return kidneys;
}

}  // namespace ktm::analysis
