#include "io/fit/graft_model_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"
#include "io/files/sources.hpp"
#include "io/files/staged_file.hpp"
#include "io/fit/covariate_checks.hpp"
#include "io/model/model_reader.hpp"
#include "io/scenario/scenario_reader.hpp"
#include "model/values/quantities.hpp"
#include "model/variables.hpp"

namespace ktm::io {
namespace {

namespace fs = std::filesystem;
using analysis::Covariate;
using Variable = GraftModelWriter::Variable;
using Notes = std::vector<std::string>;

constexpr double most_coefficient = 100;  // that a model's reader takes

std::map<std::string, std::string> read_meanings(const GraftModelWriter::Request& request) {
  std::vector<std::string> columns;
  for (const std::string& column : request.columns) columns.push_back(column_name(column));
  std::map<std::string, std::string> meanings;
  for (const std::string& given : request.meanings) {
    const std::size_t equals = given.find('=');
    const std::string column = column_name(trimmed(given.substr(0, equals)));
    if (equals == std::string::npos || !find_label(columns, column)) {
      throw UserError({"--as"}, fmt::format("cannot use {}; write COLUMN=EXPRESSION for one of the "
                                            "covariates, as in ageD=donor.age",
                                            in_quotes(given)));
    }
    meanings[column] = trimmed(given.substr(equals + 1));
  }
  return meanings;
}

// donor.age and donor_age are the donor's age, and a bare age is the candidate's.
std::string usual_meaning(const std::string& column, const expr::Names& names) {
  const std::string name = column_name(column);
  std::string dotted = name;
  if (const std::size_t mark = name.find('_'); mark != std::string::npos) dotted[mark] = '.';
  for (const std::string& meaning : {name, dotted, "candidate." + name}) {
    if (names.contains(meaning)) return meaning;
  }
  throw UserError(fmt::format(
      "the simulation has no variable for the column {}; say what it is with --as, as in --as "
      "'{}=donor.age >= 60', or leave it out of the covariates",
      in_quotes(column), column));
}

// The regression table of the prognostic index.
class IndexTable {
 public:
  explicit IndexTable(double baseline_index) : baseline_index_(baseline_index) {}

  const std::string& text() const { return text_; }
  double baseline_index() const { return checked(baseline_index_, "the mean index"); }

  void add_slope(const Covariate& covariate, const Variable& variable, double coefficient) {
    if (!variable.value.labels.empty()) refuse_numbers(covariate, variable);
    add(variable.expression, "", coefficient);
  }

  // Whatever the table does not list counts 0, as does all below the first number. So the lowest
  // level of a number is brought to 0, and the baseline's index moves with it.
  void add_levels(const Covariate& covariate, const Variable& variable,
                  const std::vector<double>& coefficients, Notes& notes) {
    const expr::Value& value = variable.value;
    const bool is_number = value.labels.empty() && !value.is_condition;
    if (!is_number && covariate.kind == Covariate::Kind::bands) refuse_numbers(covariate, variable);
    const double shift = is_number ? coefficients.front() : 0;
    baseline_index_ -= shift;
    std::vector<std::string> listed;
    for (std::size_t i = 0; i < coefficients.size(); ++i) {
      const Covariate::Level& level = covariate.levels[i];
      if (level.is_missing) {
        notes.push_back(fmt::format("the model has no use for the level '(missing)' of {}",
                                    in_quotes(covariate.name)));
      } else if (!std::isinf(level.from)) {
        listed.push_back(label_in_model(covariate, level, variable, listed));
        add(variable.expression, listed.back(), coefficients[i] - shift);
      }
    }
    for (const std::string& label : value.labels) {
      if (find_label(listed, label)) continue;
      notes.push_back(fmt::format(
          "no row has the level {} of {}, which the model takes to be like {}", in_quotes(label),
          in_quotes(covariate.name), in_quotes(covariate.levels[covariate.reference].label)));
    }
  }

 private:
  static double checked(double value, const std::string& what) {
    if (std::abs(value) <= most_coefficient) return value;
    throw UserError(
        fmt::format("{} is {:.4g}, and a model takes {} at most; centre or rescale the "
                    "covariates",
                    what, value, most_coefficient));
  }

  [[noreturn]] static void refuse_numbers(const Covariate& covariate, const Variable& variable) {
    throw UserError(fmt::format(
        "the column {} holds numbers, and {} is no number; recode the column, or say what it is "
        "with --as, as in --as \"{}=candidate.sex == 'male'\"",
        in_quotes(covariate.name), in_quotes(variable.expression), covariate.name));
  }

  static std::string label_in_model(const Covariate& covariate, const Covariate::Level& level,
                                    const Variable& variable,
                                    const std::vector<std::string>& taken) {
    static const std::vector<std::string> truths{"false", "true", "no", "yes", "n",
                                                 "y",     "f",    "t",  "0",   "1"};
    const std::vector<std::string>& labels = variable.value.labels;
    std::string remedy = "it is a number";
    if (!labels.empty()) {
      if (const auto index = find_label(labels, level.label)) return labels[*index];
      remedy = fmt::format("it has {}", fmt::join(labels, ", "));
    } else if (variable.value.is_condition || variable.is_zero_or_one) {
      if (const auto index = find_label(truths, level.label)) {
        std::string label =
            variable.value.is_condition ? truths[*index % 2] : std::to_string(*index % 2);
        if (!find_label(taken, label)) return label;
      }
      remedy = "it is true or false, with one spelling for each";
    } else if (!std::isnan(level.from)) {
      return fmt::format("{}", level.from);
    }
    throw UserError(fmt::format(
        "the column {} has the level {}, which {} lacks: {}; recode the column with --columns, or "
        "choose another --model",
        in_quotes(covariate.name), in_quotes(level.label), in_quotes(variable.expression), remedy));
  }

  static std::string cell(const std::string& text) {
    std::string quoted = "\"";
    for (const char c : text) quoted += c == '"' ? std::string("\"\"") : std::string(1, c);
    return text.find_first_of(",;\"\t\n") == std::string::npos ? text : quoted + '"';
  }

  void add(const std::string& expression, const std::string& level, double coefficient) {
    const bool like_a_formula = expression.find_first_of("=+-@") == 0;
    text_ +=
        fmt::format("{},{},{}\n", cell(like_a_formula ? "(" + expression + ")" : expression),
                    cell(level), checked(coefficient, "a coefficient of " + in_quotes(expression)));
  }

  std::string text_ = "variable,level,coefficient\n";
  double baseline_index_;
};

// Two columns with one meaning would make one factor of the table, so each gets its own spelling.
IndexTable index_table(const analysis::Cohort& cohort, const analysis::CoxFit& fit,
                       std::vector<Variable> variables, Notes& notes) {
  IndexTable table(fit.baseline_index);
  for (std::size_t i = 0; i < variables.size(); ++i) {
    Variable& variable = variables[i];
    while (std::ranges::count(variables, variable.expression, &Variable::expression) > 1)
      variable.expression = "(" + variable.expression + ")";
    const Covariate& covariate = cohort.covariates[i];
    std::vector<double> coefficients(std::max<std::size_t>(covariate.levels.size(), 1));
    for (std::size_t term = 0; term < fit.terms.size(); ++term) {
      if (fit.terms[term].covariate == i)
        coefficients[fit.terms[term].level.value_or(0)] = fit.coefficients[term];
    }
    if (covariate.kind == Covariate::Kind::slope) {
      table.add_slope(covariate, variable, coefficients.front());
    } else {
      table.add_levels(covariate, variable, coefficients, notes);
    }
  }
  return table;
}

// The hazard is constant between rows and goes on after the last, so each stretch has to hold
// enough events for its rate to mean something. At the rows, survival is exactly the fit's.
std::string baseline_table(const analysis::CoxFit& fit, std::size_t events, TimeUnit unit,
                           Notes& notes) {
  constexpr std::size_t most_rows = 50;
  constexpr std::size_t fewest_events = 20;
  constexpr double most_hazard = 700;  // survival stays above 0
  const double days = std::array{1.0, days_per_month, days_per_month * months_per_year}.at(
      static_cast<std::size_t>(unit));
  const std::size_t stretch = std::max(events / most_rows, fewest_events);
  std::string text = "day,survival\n0,1\n";
  std::size_t since_row = 0;
  double last_day = 0;
  for (const analysis::BaselineStep& step : fit.baseline) {
    since_row += step.events;
    events -= step.events;
    if (events > 0 && (since_row < stretch || events < stretch)) continue;
    // Grafts that never worked fail early in the first stretch.
    const double next = events > 0 ? (&step)[1].time * days : fit.last_time * days;
    const double day = step.time > 0 ? step.time * days : std::min(1.0, next / 2);
    if (day <= last_day) continue;
    text += fmt::format("{},{}\n", day, std::exp(-std::min(step.cumulative_hazard, most_hazard)));
    since_row = 0;
    last_day = day;
  }
  if (fit.baseline.back().time == 0)
    throw UserError("every event is at time 0, which gives a model no hazard; check --time");
  constexpr double longest_years = 70;
  if (const double years = fit.last_time * days / (days_per_month * months_per_year);
      years > longest_years)
    notes.push_back(fmt::format("the longest follow-up is {:.0f} years; check --time-unit", years));
  notes.push_back(fmt::format(
      "the last event is on day {:.0f}, and the model carries its last hazard on from there",
      last_day));
  return text;
}

std::string model_file(const FrozenInputs& base, double baseline_index, bool has_terms) {
  Yaml root = parse_yaml(base.scenario, "the model");
  std::erase_if(root.children, [](const Yaml& entry) {
    return entry.key != "format" && !find_label(model_keys(), entry.key);
  });
  Yaml& graft = *root.find("graft");
  graft.set("prognostic_index", Yaml::scalar(has_terms ? "fitted_graft_cox.csv" : "0"));
  graft.set("baseline", Yaml::scalar("fitted_graft_baseline.csv"));
  graft.set("baseline_index", Yaml::scalar(fmt::format("{}", baseline_index)));
  return "# A model with a graft survival fitted by 'ktm fit cox'.\n# README.md gives the "
         "sources.\n" +
         emit_yaml(root, &Yaml::frozen_path);
}

// The model's own file comes last, so that a folder which has it is whole.
void write_files(const fs::path& folder, const std::vector<InputFile>& files) {
  const NewFolders made(folder / files.front().name);
  std::vector<fs::path> written;
  try {
    for (const InputFile& file : files) {
      write_new_file(folder / file.name, file.text);
      written.push_back(folder / file.name);
    }
  } catch (...) {
    std::error_code ignored;
    for (const fs::path& path : written) fs::remove(path, ignored);
    throw;
  }
}

}  // namespace

GraftModelWriter::GraftModelWriter(Request request, const Bundle& bundle)
    : request_(std::move(request)) {
  const fs::path& folder = request_.folder;
  std::error_code ignored;
  if (folder.empty() ||
      (is_taken(folder) && !(fs::is_directory(folder, ignored) && fs::is_empty(folder, ignored)))) {
    throw UserError({folder.string()}, "the model needs a new or empty folder; give -o one");
  }
  // With numbers in their place, the old graft tables are not copied.
  Yaml scenario =
      parse_yaml("{policies: [fcft], graft: {prognostic_index: 0, baseline: 1}}", "--model");
  scenario.set("model", Yaml::scalar(request_.model, {"--model"}));
  const LoadedScenario loaded = load_scenario_tree(std::move(scenario), bundle);
  base_ = loaded.inputs;
  model_ = loaded.scenario.model;

  expr::Graph graph;
  const expr::Names names = model_variables(model_, graph);
  const auto meanings = read_meanings(request_);
  for (const std::string& column : request_.columns) {
    const auto given = meanings.find(column_name(column));
    const std::string text = given != meanings.end() ? given->second : usual_meaning(column, names);
    const expr::Source source{text, column, {"--as"}};
    const StatedQuantity* const stated = find_quantity(model_, text);
    variables_.push_back({text, expr::compile(source, names, graph),
                          stated != nullptr && stated->kind == StatedQuantity::Kind::yes_or_no});
    require_known(source, graph[variables_.back().value.node], depends::pair);
  }
}

void GraftModelWriter::check_columns(const Table& table, const ColumnProfile& profile,
                                     Notes& notes) const {
  const CovariateChecks checks(model_);
  for (std::size_t i = 0; i < variables_.size(); ++i)
    checks.check(table, profile, request_.columns[i], variables_[i].expression, variables_[i].value,
                 notes);
}

void GraftModelWriter::write(const analysis::Cohort& cohort, const analysis::CoxFit& fit,
                             const std::string& account, Notes& notes) const {
  const IndexTable index = index_table(cohort, fit, variables_, notes);
  for (std::size_t i = 0; i < variables_.size(); ++i) {
    if (variables_[i].expression == request_.columns[i]) continue;
    notes.push_back(fmt::format("the model takes the column {} for {}",
                                in_quotes(request_.columns[i]), variables_[i].expression));
  }
  std::vector<InputFile> files = base_.tables;
  if (!variables_.empty()) files.push_back({"fitted_graft_cox.csv", index.text()});
  files.push_back(
      {"fitted_graft_baseline.csv", baseline_table(fit, cohort.events(), request_.unit, notes)});
  notes.emplace_back(
      "the model draws deaths apart from graft failures, so a death with a working graft has to be "
      "censored in these data");
  files.push_back(
      {"README.md",
       fmt::format(
           "# {0}, with a fitted graft survival\n\n`graft.prognostic_index`, `graft.baseline` "
           "and `graft.baseline_index` are fitted to {1}.\nAll else is copied from {0}, whose "
           "own notes follow, and no longer hold for those three keys.\n\n```\n{2}```\n\n"
           "Notes on the fit:\n\n- {3}\n\n{4}",
           base_.model, in_quotes(fs::path(cohort.where.file).filename().string()), account,
           fmt::join(notes, "\n- "), base_.model_notes)});
  files.push_back({"model.yaml", model_file(base_, index.baseline_index(), !variables_.empty())});
  write_files(request_.folder, files);
}

}  // namespace ktm::io
