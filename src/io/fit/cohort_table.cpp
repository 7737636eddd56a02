#include "io/fit/cohort_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"

namespace ktm::io {
namespace {

using analysis::Covariate;
using analysis::undefined;
using Missing = CohortRequest::Missing;

bool is_nan(double value) { return std::isnan(value); }

bool has_a_number(const Table& table, std::size_t column) {
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (table.looks_like_number(row, column)) return true;
  }
  return false;
}

// Labels that differ only in case, and spellings of one number, are one level. Numbers come first.
Covariate read_factor(const Table& table, std::size_t column, const std::string& name) {
  const Table::Levels spelled = table.levels(column);
  using Key = std::pair<double, std::string>;
  std::vector<Key> keys;  // by spelling
  std::map<Key, Covariate::Level> levels;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (spelled.of_row[row] != keys.size()) continue;
    const std::string& label = spelled.labels[keys.size()];
    const auto number = table.find_number(row, column);
    keys.push_back(number ? Key{*number, ""} : Key{HUGE_VAL, lower_case(label)});
    levels.try_emplace(keys.back(), Covariate::Level{number ? fmt::format("{}", *number) : label,
                                                     number.value_or(undefined)});
    if (levels.size() > most_levels) {
      table.fail(row, column,
                 fmt::format("has more than the limit of {} levels; leave it out, or if it holds "
                             "numbers, cut it, as in {}:bands=40/50/60",
                             most_levels, name));
    }
  }
  Covariate covariate{name, Covariate::Kind::factor};
  for (const auto& entry : levels) covariate.levels.push_back(entry.second);
  std::vector<double> indices;
  for (const Key& key : keys)
    indices.push_back(static_cast<double>(std::distance(levels.begin(), levels.find(key))));
  for (const std::uint32_t spelling : spelled.of_row)
    covariate.values.push_back(spelling == Table::Levels::missing ? undefined : indices[spelling]);
  return covariate;
}

void cut_into_bands(Covariate& covariate, const std::vector<double>& cuts) {
  covariate.kind = Covariate::Kind::bands;
  covariate.levels.push_back({fmt::format("<{}", cuts.front()), -HUGE_VAL});
  for (std::size_t i = 0; i < cuts.size(); ++i) {
    covariate.levels.push_back({i + 1 < cuts.size() ? fmt::format("{} to <{}", cuts[i], cuts[i + 1])
                                                    : fmt::format("{}+", cuts[i]),
                                cuts[i]});
  }
  for (double& value : covariate.values) {
    if (!is_nan(value))
      value = static_cast<double>(std::ranges::upper_bound(cuts, value) - cuts.begin());
  }
}

// A column that mixes numbers and words more likely has a slip in it than a level for each number.
Covariate read_covariate(const Table& table, const CovariateRequest& request) {
  const std::size_t column = table.column(request.column);
  const bool is_factor =
      request.cuts.empty() && (request.factor || request.reference || !has_a_number(table, column));
  if (is_factor) return read_factor(table, column, request.column);
  Covariate covariate{request.column, Covariate::Kind::slope};
  try {
    covariate.values = table.numbers(column, covariate_range, Table::Missing::as_nan);
  } catch (const UserError& error) {
    if (!request.cuts.empty()) throw;
    throw UserError(fmt::format("{} (if its values are labels, write {}:factor)", error.what(),
                                request.column));
  }
  if (!request.cuts.empty()) cut_into_bands(covariate, request.cuts);
  return covariate;
}

std::vector<double> read_yes_or_no(const Table& table, std::size_t column,
                                   const std::string& name) {
  std::vector<double> events(table.rows(), undefined);
  try {
    for (std::size_t row = 0; row < events.size(); ++row) {
      if (!table.is_missing(row, column)) events[row] = table.truth(row, column) ? 1 : 0;
    }
  } catch (const UserError& error) {
    throw UserError(fmt::format("{}; or name the values that are events, as in --event {}=VALUE",
                                error.what(), name));
  }
  return events;
}

std::vector<std::string> labels_of(const Covariate& covariate) {
  std::vector<std::string> labels;
  for (const Covariate::Level& level : covariate.levels) labels.push_back(level.label);
  return labels;
}

// By its label, or by its number, which for a band may be any within it.
std::size_t find_level(const Covariate& covariate, const std::string& text, const Location& where) {
  const std::vector<std::string> labels = labels_of(covariate);
  if (const auto index = find_label(labels, text)) return *index;
  const double number = parse_number(text).value_or(undefined);
  for (std::size_t i = labels.size(); i-- > 0;) {
    const double from = covariate.levels[i].from;
    if (covariate.kind == Covariate::Kind::bands ? from <= number : from == number) return i;
  }
  throw UserError(where, fmt::format("no row has {} in column {}; {}", in_quotes(text),
                                     in_quotes(covariate.name), suggest(text, labels)));
}

std::vector<double> read_events(const Table& table, const CohortRequest& request,
                                std::vector<std::string>& notes) {
  const std::size_t column = table.column(request.event);
  if (request.event_values.empty()) return read_yes_or_no(table, column, request.event);
  Covariate outcome = read_factor(table, column, request.event);
  std::vector<double> is_event(outcome.levels.size());
  for (const std::string& value : request.event_values)
    is_event[find_level(outcome, value, table.header())] = 1;
  std::vector<std::string> others;
  for (std::size_t i = 0; i < is_event.size(); ++i) {
    if (is_event[i] == 0) others.push_back(in_quotes(outcome.levels[i].label));
  }
  if (!others.empty()) {
    notes.push_back(fmt::format("these values of {} count as censored: {}",
                                in_quotes(request.event), fmt::join(others, ", ")));
  }
  for (double& value : outcome.values) {
    if (!is_nan(value)) value = is_event[static_cast<std::size_t>(value)];
  }
  return outcome.values;
}

// Finds the rows that lack a value, column by column, and takes them out.
class IncompleteRows {
 public:
  IncompleteRows(const Table& table, Missing rule)
      : table_(&table), rule_(rule), lacks_(table.rows()) {}

  void look_in(const std::vector<double>& values, const std::string& column) {
    const auto first = std::ranges::find_if(values, is_nan);
    if (first == values.end()) return;
    const auto count = std::count_if(first, values.end(), is_nan);
    const auto first_row = static_cast<std::size_t>(first - values.begin());
    if (rule_ == Missing::refuse) {
      table_->fail(first_row, table_->column(column),
                   fmt::format("has no value, in {} of the {} rows; fill them in, or add --missing "
                               "drop to leave those rows out",
                               count, values.size()));
    }
    causes_.push_back(fmt::format("{} in {} (first on line {})", count, in_quotes(column),
                                  table_->where(first_row).line));
    for (std::size_t row = first_row; row < values.size(); ++row) {
      if (is_nan(values[row])) lacks_[row] = true;
    }
  }

  void close(std::vector<double>& values) const {
    if (causes_.empty()) return;
    std::size_t kept = 0;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (!lacks_[row]) values[kept++] = values[row];
    }
    values.resize(kept);
  }

  void report(std::vector<std::string>& notes) const {
    if (causes_.empty()) return;
    const std::size_t count = std::count(lacks_.begin(), lacks_.end(), true);
    const std::string text = fmt::format("{} of the {} rows are left out for missing values: {}",
                                         count, lacks_.size(), fmt::join(causes_, ", "));
    if (count == lacks_.size())
      throw UserError({table_->header().file}, text + "; fill them in, or leave a column out");
    notes.push_back(text);
  }

 private:
  const Table* table_;
  Missing rule_;
  std::vector<bool> lacks_;
  std::vector<std::string> causes_;
};

void add_missing_level(Covariate& covariate) {
  if (std::ranges::none_of(covariate.values, is_nan)) return;
  std::ranges::replace_if(covariate.values, is_nan, static_cast<double>(covariate.levels.size()));
  covariate.levels.push_back({"(missing)", undefined, true});
}

// Takes out the levels that have nobody, so that the reference is one that has people in it.
void settle_levels(Covariate& covariate, const CovariateRequest& request, const Location& where,
                   std::vector<std::string>& notes) {
  std::vector<std::size_t> counts(covariate.levels.size());
  for (const double level : covariate.values) ++counts[static_cast<std::size_t>(level)];
  std::vector<double> places;
  std::vector<Covariate::Level> kept;
  std::vector<std::string> empty;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    places.push_back(static_cast<double>(kept.size()));
    const Covariate::Level& level = covariate.levels[i];
    counts[i] > 0 ? kept.push_back(level) : empty.push_back(in_quotes(level.label));
  }
  if (request.reference) {
    const std::size_t chosen = find_level(covariate, *request.reference, where);
    if (counts[chosen] == 0) {
      throw UserError(
          where, fmt::format("the reference {} of {} has no rows; choose another",
                             in_quotes(covariate.levels[chosen].label), in_quotes(covariate.name)));
    }
    covariate.reference = static_cast<std::size_t>(places[chosen]);
  }
  if (empty.empty()) return;
  notes.push_back(fmt::format("these levels of {} have no rows, and so no estimate: {}",
                              in_quotes(covariate.name), fmt::join(empty, ", ")));
  covariate.levels = std::move(kept);
  for (double& level : covariate.values) level = places[static_cast<std::size_t>(level)];
}

// "West End." and "WestEnd" are probably slips for "West End", but only the user can know.
void note_alike_levels(const Covariate& covariate, std::vector<std::string>& notes) {
  std::map<std::string, std::string> labels;
  for (const Covariate::Level& level : covariate.levels) {
    std::string key = lower_case(level.label);
    std::erase_if(key, [](char c) { return c == ' ' || c == '_' || c == '\t' || c == '\n'; });
    key.erase(key.find_last_not_of(".,;:") + 1);
    const auto [first, is_new] = labels.try_emplace(key, level.label);
    if (is_new) continue;
    notes.push_back(fmt::format(
        "in {}, {} and {} are different levels; if they are one, mend the file or give them one "
        "code in a column profile",
        in_quotes(covariate.name), in_quotes(first->second), in_quotes(level.label)));
  }
}

void refuse_repeats(const Table& table, const CohortRequest& request) {
  std::vector<std::size_t> seen;
  for (const std::string& name : request.columns()) {
    const std::size_t column = table.column(name);
    if (std::ranges::count(seen, column) > 0) {
      throw UserError(fmt::format(
          "column {} is named twice among --time, --event and --covariates; name it only once",
          in_quotes(name)));
    }
    seen.push_back(column);
  }
}

// Rows that stand twice would narrow every interval.
void refuse_repeated_ids(const Table& table) {
  const auto column = table.find_column("id");
  if (!column) return;
  const Table::Levels ids = table.levels(*column);
  std::vector<std::size_t> first_rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    const std::uint32_t id = ids.of_row[row];
    if (id < first_rows.size()) {
      table.fail(row, *column,
                 fmt::format("repeats {} of line {}; keep one row for each person or graft, since "
                             "a fit that took several as independent would be biased: {}",
                             in_quotes(ids.labels[id]), table.where(first_rows[id]).line,
                             unsupported_analyses));
    }
    if (id != Table::Levels::missing) first_rows.push_back(row);
  }
}

// Without a column `id`, rows of start and stop show only in a column of the starts.
void note_starts(const Table& table, const CohortRequest& request, const std::vector<double>& times,
                 std::vector<std::string>& notes) {
  static const std::vector<std::string> names{"start", "tstart", "t_start", "start_time",
                                              "t0",    "_t0",    "time0",   "entry_time",
                                              "entry", "time1"};
  for (const std::string& name : names) {
    const auto column = table.find_column(name);
    if (!column || column == table.find_column(request.time)) continue;
    bool some_are_late = false;
    bool all_precede = true;
    for (std::size_t row = 0; row < times.size() && all_precede; ++row) {
      const double start = table.find_number(row, *column).value_or(0);
      some_are_late = some_are_late || start > 0;
      all_precede = is_nan(times[row]) || start <= times[row];
    }
    if (!some_are_late || !all_precede) continue;
    notes.push_back(fmt::format(
        "every row counts as at risk from time 0, so the result is biased if the column {} says "
        "when it entered: {}",
        in_quotes(name), unsupported_analyses));
    return;
  }
}

}  // namespace

analysis::Cohort read_cohort(const Table& table, const CohortRequest& request,
                             std::vector<std::string>& notes) {
  refuse_repeats(table, request);
  refuse_repeated_ids(table);
  table.give_notes(notes);
  if (table.rows() == 0) throw UserError(table.header(), "the table has no rows; add some");
  analysis::Cohort cohort{.where = {table.header().file}};
  IncompleteRows incomplete(table, request.missing);
  std::vector<double> times =
      table.numbers(table.column(request.time), not_negative, Table::Missing::as_nan);
  incomplete.look_in(times, request.time);
  note_starts(table, request, times, notes);
  std::vector<double> events = read_events(table, request, notes);
  incomplete.look_in(events, request.event);
  for (const CovariateRequest& wanted : request.covariates) {
    Covariate& covariate = cohort.covariates.emplace_back(read_covariate(table, wanted));
    if (request.missing == Missing::level && covariate.kind != Covariate::Kind::slope)
      add_missing_level(covariate);
    incomplete.look_in(covariate.values, wanted.column);
  }

  incomplete.report(notes);
  incomplete.close(times);
  incomplete.close(events);
  for (std::size_t row = 0; row < times.size(); ++row)
    cohort.follow_up.push_back({times[row], events[row] == 1});
  for (std::size_t i = 0; i < cohort.covariates.size(); ++i) {
    Covariate& covariate = cohort.covariates[i];
    incomplete.close(covariate.values);
    if (covariate.kind != Covariate::Kind::slope)
      settle_levels(covariate, request.covariates[i], cohort.where, notes);
    note_alike_levels(covariate, notes);
  }
  return cohort;
}

}  // namespace ktm::io
