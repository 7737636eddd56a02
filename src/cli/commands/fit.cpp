#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "cli/commands/command.hpp"
#include "cli/format/console.hpp"
#include "cli/format/fit_tables.hpp"
#include "io/fit/cohort_table.hpp"
#include "io/fit/graft_model_writer.hpp"
#include "io/people/column_profile.hpp"
#include "io/text/comma_lists.hpp"
#include "io/text/field.hpp"

namespace ktm::cli {
namespace {

using analysis::Cohort;
using analysis::Covariate;
using Notes = std::vector<std::string>;

enum class CoxTable : std::uint8_t { coefficients, statistics, baseline, validation };

// The first word is the default.
template <typename Choice>
Choice choice_of(const Arguments& arguments, const std::string& option,
                 const std::vector<std::string>& words) {
  const io::Yaml given = io::Yaml::scalar(arguments.find(option).value_or(words.front()));
  return static_cast<Choice>(io::Field(given, option).choice(words));
}

analysis::IntervalScale scale_from(const Arguments& arguments) {
  return choice_of<analysis::IntervalScale>(arguments, "--interval", {"log", "log-log", "plain"});
}

void refuse_any(const Arguments& arguments, const std::vector<std::string>& options,
                std::string_view need) {
  for (const std::string& option : options) {
    if (arguments.has(option))
      throw UserError(fmt::format("{} has no effect without {}", option, need));
  }
}

// The user's table, and what the flags ask of it.
struct CohortFile {
  io::ColumnProfile profile;
  io::Table table;
  io::CohortRequest request;
};

CohortFile open_cohort(const Arguments& arguments) {
  const auto missing =
      choice_of<io::CohortRequest::Missing>(arguments, "--missing", {"refuse", "drop", "level"});
  const io::CohortFlags flags{arguments["--time"], arguments["--event"],
                              arguments.all("--covariates")};
  io::ColumnProfile profile = arguments.has("--columns")
                                  ? io::load_column_profile(arguments["--columns"])
                                  : io::ColumnProfile{};
  io::Table table =
      profile.open(io::ColumnProfile::Section::outcomes, arguments["CSV"], flags.likely_columns());
  io::CohortRequest request = flags.request_for(table);
  request.missing = missing;
  return {std::move(profile), std::move(table), std::move(request)};
}

std::vector<double> times_from(const Arguments& arguments) {
  constexpr std::size_t most_times = 1000;
  std::vector<double> times;
  for (const std::string& list : arguments.all("--at")) {
    io::refuse_commas_in_numbers(list, {}, "--at");
    for (const std::string& text : io::split_list(list, ','))
      times.push_back(io::read_number(text, io::not_negative, {}, "a time of --at"));
  }
  if (times.size() > most_times)
    throw UserError(
        fmt::format("--at has more than the limit of {} times; give fewer", most_times));
  return times;
}

// Up to five round times, within the follow-up of a twentieth of the people or more.
std::vector<double> round_times(const Cohort& cohort) {
  std::vector<double> times;
  for (const analysis::FollowUp& person : cohort.follow_up) times.push_back(person.time);
  const auto late = times.begin() + static_cast<std::ptrdiff_t>(times.size() * 19 / 20);
  std::nth_element(times.begin(), late, times.end());
  const double reach = *late;
  if (reach < 1e-6) return {reach};
  const double power = std::floor(std::log10(reach / 6));
  const auto scaled = [power](double units) {
    return power < 0 ? units / std::pow(10, -power) : units * std::pow(10, power);
  };
  double step = 10;
  for (const double shorter : {5, 2}) step = scaled(6 * shorter) > reach ? shorter : step;
  times.clear();
  for (int i = 1; i <= 5 && scaled(i * step) <= reach; ++i) times.push_back(scaled(i * step));
  return times;
}

void fit_km(const Arguments& arguments) {
  refuse_any(arguments,
             {"--ties", "--holdout", "--table", "--output", "--model", "--as", "--time-unit"},
             "'fit cox'");
  const analysis::IntervalScale scale = scale_from(arguments);
  const std::vector<double> times = times_from(arguments);
  Notes notes;
  CohortFile file = open_cohort(arguments);
  for (io::CovariateRequest& covariate : file.request.covariates) covariate.factor = true;
  const Cohort cohort = io::read_cohort(file.table, file.request, notes);
  if (cohort.events() == 0) notes.emplace_back("there are no events, so survival stays at 1");

  std::map<std::vector<double>, std::vector<analysis::FollowUp>> by_levels;
  std::vector<double> levels(cohort.covariates.size());
  for (std::size_t row = 0; row < cohort.size(); ++row) {
    for (std::size_t i = 0; i < levels.size(); ++i) levels[i] = cohort.covariates[i].values[row];
    by_levels[levels].push_back(cohort.follow_up[row]);
    if (by_levels.size() <= io::most_levels) continue;
    throw UserError(cohort.where, fmt::format("the columns make more than the limit of {} groups; "
                                              "group by fewer",
                                              io::most_levels));
  }
  std::vector<NamedCurve> curves;
  std::vector<std::vector<analysis::FollowUp>> groups;
  for (auto& [key, people] : by_levels) {
    std::vector<std::string> parts;
    for (const Covariate& covariate : cohort.covariates) {
      parts.push_back(covariate.name + "=" +
                      covariate.levels[static_cast<std::size_t>(key[parts.size()])].label);
    }
    curves.push_back(
        {parts.empty() ? "all" : fmt::format("{}", fmt::join(parts, ", ")), {people, scale}});
    groups.push_back(std::move(people));
  }
  const bool csv = arguments.has("--csv");
  print(csv ? curves_csv(curves, times)
            : curves_text(curves, times.empty() ? round_times(cohort) : times,
                          analysis::log_rank(groups), output_width()));
  print_notes(notes, csv);
}

std::optional<io::GraftModelWriter> writer_from(const Arguments& arguments,
                                                const io::CohortRequest& request) {
  if (!arguments.has("--output")) {
    refuse_any(arguments, {"--model", "--as", "--time-unit"}, "-o");
    return std::nullopt;
  }
  if (!arguments.has("--time-unit"))
    throw UserError("-o needs the unit of the times; add --time-unit days, months or years");
  std::vector<std::string> columns;
  for (const io::CovariateRequest& covariate : request.covariates)
    columns.push_back(covariate.column);
  return io::GraftModelWriter(
      {arguments["--output"], arguments.find("--model").value_or("us-1995"),
       choice_of<io::TimeUnit>(arguments, "--time-unit", {"days", "months", "years"}), columns,
       arguments.all("--as")},
      Bundle::locate());
}

Cohort hold_out(Cohort& cohort, double share) {
  const auto count =
      static_cast<std::size_t>(std::round(share * static_cast<double>(cohort.size())));
  if (count > 0 && count < cohort.size()) return cohort.split_off(count);
  throw UserError(
      fmt::format("--holdout is {}, which is {} of the {} rows; give a share such as 0.25", share,
                  count, cohort.size()));
}

std::string cox_csv(const CoxReport& report, CoxTable table) {
  if (table == CoxTable::coefficients) return coefficients_csv(report.fit);
  if (table == CoxTable::statistics) return statistics_csv(report);
  return table == CoxTable::baseline ? baseline_csv(report.fit)
                                     : calibration_csv(report.validation.value());
}

void fit_cox(const Arguments& arguments) {
  const bool csv = arguments.has("--csv");
  if (!csv) refuse_any(arguments, {"--table"}, "--csv");
  const auto table = choice_of<CoxTable>(arguments, "--table",
                                         {"coefficients", "statistics", "baseline", "validation"});
  std::optional<double> share;
  if (const auto given = arguments.find("--holdout"))
    share = io::read_number(*given, io::probability, {}, "--holdout");
  if (table == CoxTable::validation && !share)
    throw UserError("--table validation needs rows to validate on; add --holdout 0.25");
  CoxReport report{.ties = choice_of<analysis::Ties>(arguments, "--ties", {"efron", "breslow"}),
                   .times = times_from(arguments)};
  const analysis::IntervalScale scale = scale_from(arguments);
  const CohortFile file = open_cohort(arguments);
  const auto writer = writer_from(arguments, file.request);

  Notes notes;
  Cohort cohort = io::read_cohort(file.table, file.request, notes);
  if (writer) writer->check_columns(file.table, file.profile, notes);
  if (report.times.empty()) report.times = round_times(cohort);
  const Cohort held_out = share ? hold_out(cohort, *share) : Cohort{};
  report.fit = analysis::fit_cox(cohort, report.ties);
  report.rows = cohort.size();
  report.events = cohort.events();
  report.concordance =
      analysis::concordance(cohort.follow_up, cohort.index(report.fit.coefficients));
  for (const Covariate& covariate : cohort.covariates) {
    if (!covariate.levels.empty())
      report.references.push_back(covariate.name + "=" +
                                  covariate.levels[covariate.reference].label);
  }
  if (share) {
    report.validation =
        analysis::validate(report.fit, cohort, held_out, report.ties, report.times, scale);
    if (csv) notes.push_back(fmt::format("the last {} rows are held out", held_out.size()));
  }
  constexpr std::size_t page_width = 100;
  if (writer) writer->write(cohort, report.fit, cox_text(report, page_width), notes);
  print(csv ? cox_csv(report, table) : cox_text(report, output_width()));
  print_notes(notes, csv);
  if (writer)
    log(fmt::format("Wrote the model {0}. A scenario takes it with 'model: {0}'.",
                    arguments["--output"]));
}

void fit(const Arguments& arguments) {
  choice_of<std::size_t>(arguments, "KIND", {"cox", "km"}) == 0 ? fit_cox(arguments)
                                                                : fit_km(arguments);
}

}  // namespace

Command fit_command() {
  using Kind = Option::Kind;
  return {
      "fit",
      "Fit a Cox model or Kaplan-Meier curves to a table of survival times",
      {{"KIND", Kind::required_value, "", "cox or km"},
       {"CSV", Kind::required_value, "", "A table with a row for each person or graft"},
       {"--time", Kind::required_value, "COLUMN", "The time until the event, or until last seen"},
       {"--event", Kind::required_value, "COLUMN",
        "1 for an event and 0 if censored; or COLUMN=A,B for the values that are events"},
       {"--by,--covariates", Kind::repeated, "A,B,...",
        "Terms, or km's groups: COLUMN, COLUMN:factor, COLUMN:bands=40/60, COLUMN:ref=LEVEL"},
       {"--missing", Kind::value, "RULE",
        "For rows that lack a value: refuse (default), drop, or level for a level of their own"},
       {"--columns", Kind::value, "PROFILE", "A column profile, whose section 'outcomes' applies"},
       {"--at", Kind::repeated, "T,T,...", "The times at which to show survival"},
       {"--interval", Kind::value, "SCALE",
        "Of Greenwood's intervals: log (default), log-log or plain"},
       {"--ties", Kind::value, "METHOD", "efron (default) or breslow"},
       {"--holdout", Kind::value, "SHARE",
        "Keep this share of rows, the last, to validate the fit on"},
       {"--csv", Kind::flag, "", "Print CSV at full precision"},
       {"--table", Kind::value, "NAME",
        "For --csv: coefficients (default), statistics, baseline or validation"},
       {"-o,--output", Kind::value, "FOLDER", "Write a model whose grafts fail as fitted"},
       {"--time-unit", Kind::value, "UNIT", "For -o: days, months or years"},
       {"--model", Kind::value, "MODEL",
        "For -o: the model that gives all else (default: us-1995)"},
       {"--as", Kind::repeated, "COLUMN=EXPRESSION",
        "For -o: what a column is in the simulation; may be repeated"},
       {"--entry,--start,--stop,--strata,--cluster,--weights", Kind::refused, "",
        std::string(io::unsupported_analyses)}},
      {"ktm fit cox grafts.csv --time days --event failed --covariates "
       "age,race,donor_age:bands=40/60",
       "ktm fit cox grafts.csv --time days --event failed --covariates age --time-unit days -o "
       "mine",
       "ktm fit km grafts.csv --time days --event outcome=failed --by race --at 365,1826"},
      fit};
}

}  // namespace ktm::cli
