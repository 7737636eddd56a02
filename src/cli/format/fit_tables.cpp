#include "cli/format/fit_tables.hpp"

#include <fmt/format.h>

#include <cmath>

#include "cli/format/text_table.hpp"

namespace ktm::cli {
namespace {

using analysis::CoxFit;
using analysis::CoxValidation;
using analysis::SurvivalStep;
using analysis::z_95;

std::string csv_row(std::string_view label, const std::vector<double>& numbers) {
  std::string row = csv_text(label);
  for (const double number : numbers) row += "," + csv_number(number);
  return row + "\n";
}

double as_number(std::size_t count) { return static_cast<double>(count); }

std::string rounded(double value) {
  return std::isnan(value) ? "n/a" : fmt::format("{:.4g}", value);
}

std::string share(double value) { return std::isnan(value) ? "n/a" : fmt::format("{:.3f}", value); }

std::string p_text(double p) {
  constexpr double least_shown = 1e-15;
  return p < least_shown ? fmt::format("<{}", least_shown) : fmt::format("{:.2g}", p);
}

std::string interval(const SurvivalStep& step) {
  return std::isnan(step.ci_low) ? "n/a" : share(step.ci_low) + " to " + share(step.ci_high);
}

// The coefficient, its standard error, the hazard ratio with its interval, and Wald's p.
std::vector<double> wald(const CoxFit& fit, std::size_t term) {
  const double value = fit.coefficients[term];
  const double se = fit.standard_errors[term];
  return {value,
          se,
          std::exp(value),
          std::exp(value - z_95 * se),
          std::exp(value + z_95 * se),
          std::erfc(std::abs(value / se) / std::sqrt(2.0))};
}

double likelihood_ratio(const CoxFit& fit) {
  return 2 * (fit.log_likelihood - fit.null_log_likelihood);
}

std::string coefficients_text(const CoxReport& report, std::size_t width) {
  const CoxFit& fit = report.fit;
  if (fit.terms.empty()) return fmt::format("Log-likelihood {:.3f}.\n", fit.log_likelihood);
  TextTable table{{{"term", "coefficient", "se", "hazard ratio", "95% interval", "p"}}};
  for (std::size_t i = 0; i < fit.terms.size(); ++i) {
    const std::vector<double> row = wald(fit, i);
    table.rows.push_back({fit.terms[i].name, rounded(row[0]), rounded(row[1]), rounded(row[2]),
                          rounded(row[3]) + " to " + rounded(row[4]), p_text(row[5])});
  }
  std::string text = format_table(table, width) + "\n";
  if (!report.references.empty())
    text += fmt::format("Reference levels: {}.\n", fmt::join(report.references, ", "));
  return text + fmt::format(
                    "Log-likelihood {:.3f}, and {:.3f} without covariates: chi-squared {:.2f}, df "
                    "{}, p {}.\nConcordance {}.\n",
                    fit.log_likelihood, fit.null_log_likelihood, likelihood_ratio(fit),
                    fit.terms.size(),
                    p_text(analysis::chi_squared_p(likelihood_ratio(fit), fit.terms.size())),
                    share(report.concordance));
}

std::string baseline_text(const CoxReport& report, std::size_t width) {
  TextTable table{{{"time"}, {"survival"}}};
  for (const double time : report.times) {
    table.rows[0].push_back(fmt::format("{}", time));
    table.rows[1].push_back(share(std::exp(-report.fit.cumulative_hazard(time))));
  }
  return fmt::format("Baseline, at the mean index of {}:\n{}", rounded(report.fit.baseline_index),
                     format_table(table, width));
}

std::string validation_text(const CoxValidation& checks, std::size_t width) {
  TextTable table{{{"index", "time", "at risk", "predicted", "Kaplan-Meier", "95% interval"}}};
  for (const analysis::Calibration& row : checks.calibration) {
    const SurvivalStep& seen = row.observed;
    table.rows.push_back({row.group, fmt::format("{}", seen.time), std::to_string(seen.at_risk),
                          share(row.predicted), share(seen.survival), interval(seen)});
  }
  return fmt::format(
      "Held out: the last {} rows, with {} events.\n"
      "Their index has mean {} and sd {}, against {} and {} in the fitted rows.\n"
      "Its slope is {:.3f} ± {:.3f} (95%), which is 1 for a model that is right. Concordance "
      "{}.\n\n"
      "Survival, by quartile of the index from the lowest risk:\n{}",
      checks.rows, checks.events, rounded(checks.held_out.mean), rounded(checks.held_out.sd),
      rounded(checks.fitted.mean), rounded(checks.fitted.sd), checks.slope, z_95 * checks.slope_se,
      share(checks.concordance), format_table(table, width));
}

}  // namespace

std::string cox_text(const CoxReport& report, std::size_t width) {
  return fmt::format("Cox model of {} rows with {} events; ties by {}'s method.\n\n{}\n{}{}",
                     report.rows, report.events,
                     report.ties == analysis::Ties::efron ? "Efron" : "Breslow",
                     coefficients_text(report, width), baseline_text(report, width),
                     report.validation ? "\n" + validation_text(*report.validation, width) : "");
}

std::string coefficients_csv(const CoxFit& fit) {
  std::string text = "term,coefficient,se,hazard_ratio,ci_low,ci_high,p\n";
  for (std::size_t i = 0; i < fit.terms.size(); ++i)
    text += csv_row(fit.terms[i].name, wald(fit, i));
  return text;
}

std::string statistics_csv(const CoxReport& report) {
  const CoxFit& fit = report.fit;
  std::string text = "quantity,value\n";
  const auto add = [&](std::string_view name, double value) { text += csv_row(name, {value}); };
  add("rows", as_number(report.rows));
  add("events", as_number(report.events));
  add("null_log_likelihood", fit.null_log_likelihood);
  add("log_likelihood", fit.log_likelihood);
  add("likelihood_ratio_p", analysis::chi_squared_p(likelihood_ratio(fit), fit.terms.size()));
  add("concordance", report.concordance);
  add("index_mean", fit.baseline_index);
  if (!report.validation) return text;
  const CoxValidation& checks = *report.validation;
  add("index_sd", checks.fitted.sd);
  add("holdout_rows", as_number(checks.rows));
  add("holdout_events", as_number(checks.events));
  add("holdout_index_mean", checks.held_out.mean);
  add("holdout_index_sd", checks.held_out.sd);
  add("holdout_slope", checks.slope);
  add("holdout_slope_se", checks.slope_se);
  add("holdout_concordance", checks.concordance);
  return text;
}

std::string baseline_csv(const CoxFit& fit) {
  std::string text = "time,at_risk,events,cumulative_hazard,survival\n";
  for (const analysis::BaselineStep& step : fit.baseline) {
    text += fmt::format("{},{},{},{},{}\n", step.time, step.at_risk, step.events,
                        step.cumulative_hazard, std::exp(-step.cumulative_hazard));
  }
  return text;
}

std::string calibration_csv(const CoxValidation& validation) {
  std::string text = "group,rows,time,at_risk,predicted,survival,se,ci_low,ci_high\n";
  for (const analysis::Calibration& row : validation.calibration) {
    const SurvivalStep& seen = row.observed;
    text += csv_row(row.group, {as_number(row.rows), seen.time, as_number(seen.at_risk),
                                row.predicted, seen.survival, seen.se, seen.ci_low, seen.ci_high});
  }
  return text;
}

std::string curves_text(const std::vector<NamedCurve>& curves, const std::vector<double>& times,
                        const analysis::LogRank& test, std::size_t width) {
  TextTable groups{{{"group", "rows", "events", "median", "95% interval"}}};
  TextTable steps{{{"group", "time", "at risk", "events so far", "survival", "95% interval"}}};
  for (const auto& [group, curve] : curves) {
    groups.rows.push_back({group, std::to_string(curve.steps().front().at_risk),
                           std::to_string(curve.at(HUGE_VAL).events), rounded(curve.median()),
                           rounded(curve.median(&SurvivalStep::ci_low)) + " to " +
                               rounded(curve.median(&SurvivalStep::ci_high))});
    for (const double time : times) {
      const SurvivalStep step = curve.at(time);
      steps.rows.push_back({group, fmt::format("{}", time), std::to_string(step.at_risk),
                            std::to_string(step.events), share(step.survival), interval(step)});
    }
  }
  const std::string text =
      fmt::format("Kaplan-Meier estimates, with Greenwood's intervals.\n\n{}\n{}",
                  format_table(groups, width), format_table(steps, width));
  return text + (test.degrees == 0
                     ? ""
                     : fmt::format("\nLog-rank test: chi-squared {:.4f}, df {}, p {}.\n",
                                   test.statistic, test.degrees,
                                   p_text(analysis::chi_squared_p(test.statistic, test.degrees))));
}

std::string curves_csv(const std::vector<NamedCurve>& curves, const std::vector<double>& times) {
  std::string text = "group,time,at_risk,events,censored,survival,se,ci_low,ci_high\n";
  for (const NamedCurve& named : curves) {
    std::vector<SurvivalStep> chosen;
    for (const double time : times) chosen.push_back(named.curve.at(time));
    for (const SurvivalStep& step : times.empty() ? named.curve.steps() : chosen) {
      text += csv_row(named.group, {step.time, as_number(step.at_risk), as_number(step.events),
                                    as_number(step.censored), step.survival, step.se, step.ci_low,
                                    step.ci_high});
    }
  }
  return text;
}

}  // namespace ktm::cli
