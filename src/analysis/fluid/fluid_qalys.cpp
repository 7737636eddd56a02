#include "analysis/fluid/fluid_qalys.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/fluid/fluid_risk.hpp"
#include "analysis/scope.hpp"
#include "model/states/hazard.hpp"

namespace ktm::analysis {
namespace {

using Curve = std::vector<double>;  // a value for each prognostic index of a grid

constexpr std::size_t whole_months_per_year = 12;
constexpr std::size_t bands_per_year = 4;

// One month under one hazard.
struct Month {
  double hazard = 0;
  double survival = 1;
};

// The last month stands for all later ones.
class MonthlyHazard {
 public:
  MonthlyHazard(const HazardSteps& steps, double ratio) {
    constexpr double longest_years = 130;
    const Hazard hazard(steps);
    const double years = steps.size() > 1 ? std::min(steps.back().from_years, longest_years) : 0;
    const auto last = static_cast<int>(std::ceil(years * months_per_year));
    for (int month = 0; month <= last; ++month) {
      const double part = ratio * (hazard.cumulative(month + 1) - hazard.cumulative(month));
      months_.push_back({part, std::exp(-part)});
    }
  }

  std::size_t last() const { return months_.size() - 1; }
  Month operator[](std::size_t month) const { return months_[std::min(month, last())]; }

 private:
  std::vector<Month> months_;
};

// The part of the month that somebody present at its start stays.
double time_in(Month month) {
  return month.hazard > 1e-8 ? (1 - month.survival) / month.hazard : 1;
}

// The patients of one sex and race.
struct Course {
  // Of somebody who starts with a graft that has this hazard of failure, or on the list if none.
  double qalys(std::size_t age_months, const MonthlyHazard* failure) const;

  MonthlyHazard waitlist_death;
  MonthlyHazard graft_death;
  double relist = 0;
  Valuation valuation;
  std::optional<std::size_t> horizon_months;
};

double Course::qalys(std::size_t age_months, const MonthlyHazard* failure) const {
  const std::size_t oldest = std::max({waitlist_death.last(), graft_death.last(), age_months});
  const std::size_t months = horizon_months.value_or(
      std::max(oldest - age_months, failure != nullptr ? failure->last() : 0));
  const auto failing = [&](std::size_t month) {
    return failure != nullptr ? (*failure)[month] : Month{};
  };
  double with_graft = failure != nullptr ? 1 : 0;
  double waiting = 1 - with_graft;
  double graft_months = 0;
  double waiting_months = 0;
  for (std::size_t month = 0; month < months; ++month) {
    const Month dying = graft_death[age_months + month];
    const Month fails = failing(month);
    const Month ending{dying.hazard + fails.hazard, dying.survival * fails.survival};
    const double stay = with_graft * time_in(ending);
    // Half of those who return count from the month's start, and half from its end.
    const double half_back = stay * fails.hazard * relist / 2;
    const Month on_list = waitlist_death[age_months + month];
    graft_months += stay;
    waiting_months += (waiting + half_back) * time_in(on_list);
    waiting = (waiting + half_back) * on_list.survival + half_back;
    with_graft *= ending.survival;
  }
  if (!horizon_months) {
    // From here on no hazard changes.
    const double fails = failing(months).hazard;
    const double stay = with_graft > 0 ? with_graft / (graft_death[oldest].hazard + fails) : 0;
    graft_months += stay;
    waiting_months += (waiting + stay * fails * relist) / waitlist_death[oldest].hazard;
  }
  return (valuation.graft_quality * graft_months + valuation.waitlist_quality * waiting_months) /
         months_per_year;
}

double dot(const Curve& a, const Curve& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

Curve indexes_to_fit(const Model& model, const RiskScale& scale) {
  if (const auto only = constant_value(model.graft.prognostic_index, model)) return {*only};
  Curve indexes;
  for (std::size_t point = 0; point < scale.table.breaks.size(); point += 4) {
    indexes.push_back(scale.table.breaks[point]);
  }
  return indexes;
}

// By power, then curve: the polynomials of the lowest degree that come close to every curve.
std::vector<std::vector<double>> fit_polynomials(const std::vector<Curve>& curves,
                                                 const Curve& risks, const Curve& weights) {
  constexpr std::size_t most_powers = 14;
  for (std::size_t powers = 1; powers <= most_powers; ++powers) {
    const auto fit = polynomial_fit(risks, weights, powers);
    std::vector<std::vector<double>> coefficients(powers);
    const auto comes_close = [&](const Curve& curve) {
      for (std::size_t power = 0; power < powers; ++power) {
        coefficients[power].push_back(dot(fit[power], curve));
      }
      for (std::size_t point = 0; point < curve.size(); ++point) {
        double sum = 0;
        for (std::size_t power = powers; power-- > 0;) {
          sum = sum * risks[point] + coefficients[power].back();
        }
        const double allowed = 0.01 + 0.005 * std::abs(curve[point]);
        if (!(weights[point] * std::abs(sum - curve[point]) <= allowed)) return false;
      }
      return true;
    };
    if (std::ranges::all_of(curves, comes_close)) return coefficients;
  }
  throw UserError(
      "lives are so long that a graft's worth changes too steeply with its prognosis to be put in "
      "a table; raise 'graft.death_rate' or 'waitlist.death_rate'");
}

// From values at whole ages to those at the middle of each band, for each sex and race.
std::vector<double> by_band(const std::vector<double>& values, std::size_t oldest) {
  std::vector<double> result;
  for (std::size_t first = 0; first < values.size(); first += oldest + 1) {
    for (std::size_t band = 0; band < oldest * bands_per_year; ++band) {
      const double* const at = &values[first + band / bands_per_year];
      const double part = (static_cast<double>(band % bands_per_year) + 0.5) / bands_per_year;
      result.push_back(at[0] + part * (at[1] - at[0]));
    }
    result.push_back(values[first + oldest]);
  }
  return result;
}

}  // namespace

QalyTable qaly_table(const Model& model, const Valuation& valuation,
                     std::optional<std::size_t> horizon_months) {
  require_hazards_by_age(model);
  if (!horizon_months) require_finite_lives(model);

  // About as long as a graft is of use.
  const double horizon_rate =
      horizon_months ? 2 * months_per_year / static_cast<double>(*horizon_months) : 0;
  const RiskScale scale(model.graft, 1 / (0.05 + horizon_rate));
  std::vector<MonthlyHazard> failures;
  Curve risks;
  Curve weights;
  for (const double index : indexes_to_fit(model, scale)) {
    failures.emplace_back(model.graft.baseline, std::exp(index - model.graft.baseline_index));
    risks.push_back(scale.of(index));
    weights.push_back(std::abs(index - scale.centre) <= 3 ? 1 : 0.2);
  }

  std::vector<Course> courses;
  std::size_t oldest = 0;
  for (std::size_t i = 0; i < model.waitlist_death_rate.values().size(); ++i) {
    courses.push_back({{model.waitlist_death_rate.values()[i], 1},
                       {model.graft.death_rate.values()[i], 1},
                       model.graft.relist,
                       valuation,
                       horizon_months});
    const std::size_t last =
        std::max(courses.back().waitlist_death.last(), courses.back().graft_death.last());
    oldest = std::max(oldest, (last + whole_months_per_year - 1) / whole_months_per_year);
  }

  std::vector<double> waiting;
  std::vector<Curve> gains;
  for (const Course& course : courses) {
    for (std::size_t age = 0; age <= oldest; ++age) {
      waiting.push_back(course.qalys(age * whole_months_per_year, nullptr));
      Curve& gain = gains.emplace_back();
      for (const MonthlyHazard& failure : failures) {
        gain.push_back(course.qalys(age * whole_months_per_year, &failure) - waiting.back());
      }
    }
  }

  QalyTable table{model.labels.races.size(),
                  {0, 1.0 / bands_per_year, oldest * bands_per_year + 1},
                  scale.table,
                  by_band(waiting, oldest)};
  for (const auto& coefficients : fit_polynomials(gains, risks, weights)) {
    table.gain.push_back(by_band(coefficients, oldest));
  }
  return table;
}

}  // namespace ktm::analysis
