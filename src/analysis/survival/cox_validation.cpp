#include "analysis/survival/cox_validation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "ktm/results/results.hpp"

namespace ktm::analysis {
namespace {

IndexSpread spread_of(const std::vector<double>& index) {
  const Estimate mean = estimate(index);
  return {mean.mean, mean.se * std::sqrt(static_cast<double>(mean.n))};
}

struct RiskGroup {
  std::string name;
  std::vector<FollowUp> follow_up;
  std::vector<double> risks;  // against the baseline
};

// Everybody, and then the quartiles.
std::vector<RiskGroup> risk_groups(const Cohort& cohort, const std::vector<double>& index,
                                   double baseline_index) {
  std::vector<double> sorted = index;
  std::ranges::sort(sorted);
  const auto top_of = [&](std::size_t quartile) {
    return sorted[(sorted.size() * quartile - 1) / 4];
  };
  const std::array tops{top_of(1), top_of(2), top_of(3)};
  std::vector<RiskGroup> groups{{"all"}, {"Q1"}, {"Q2"}, {"Q3"}, {"Q4"}};
  for (std::size_t row = 0; row < index.size(); ++row) {
    const auto below = std::ranges::lower_bound(tops, index[row]) - tops.begin();
    for (RiskGroup* group : {groups.data(), &groups[below + 1]}) {
      group->follow_up.push_back(cohort.follow_up[row]);
      group->risks.push_back(std::exp(index[row] - baseline_index));
    }
  }
  std::erase_if(groups, [](const RiskGroup& group) { return group.risks.empty(); });
  return groups;
}

CoxFit fit_index_alone(const Cohort& held_out, const std::vector<double>& index, Ties ties) {
  try {
    return fit_cox({held_out.follow_up, {{"index", Covariate::Kind::slope, index}}}, ties);
  } catch (const UserError&) {
    throw UserError(held_out.where,
                    fmt::format("the {} held-out rows, with {} events, are too few or too alike to "
                                "give the index a slope; hold out more, or shuffle the file's rows",
                                held_out.size(), held_out.events()));
  }
}

}  // namespace

CoxValidation validate(const CoxFit& fit, const Cohort& fitted, const Cohort& held_out, Ties ties,
                       std::span<const double> times, IntervalScale scale) {
  const std::vector<double> index = held_out.index(fit.coefficients);
  const CoxFit alone = fit_index_alone(held_out, index, ties);
  CoxValidation result{held_out.size(),
                       held_out.events(),
                       spread_of(fitted.index(fit.coefficients)),
                       spread_of(index),
                       alone.coefficients[0],
                       alone.standard_errors[0],
                       concordance(held_out.follow_up, index)};
  for (const RiskGroup& group : risk_groups(held_out, index, fit.baseline_index)) {
    const KaplanMeier curve(group.follow_up, scale);
    for (const double time : times) {
      const double hazard = fit.cumulative_hazard(time);
      double sum = 0;
      for (const double risk : group.risks) sum += std::exp(-hazard * risk);
      const std::size_t rows = group.risks.size();
      result.calibration.push_back(
          {group.name, rows, curve.at(time), sum / static_cast<double>(rows)});
    }
  }
  return result;
}

}  // namespace ktm::analysis
