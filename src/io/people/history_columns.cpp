#include "io/people/history_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/people/values/quantity_columns.hpp"
#include "model/status.hpp"
#include "model/values/quantities.hpp"

namespace ktm::io {
namespace {

using Kind = StatusChange::Kind;
using Section = ColumnProfile::Section;
using Candidates = std::vector<Draft<Candidate>>;

constexpr double never = -std::numeric_limits<double>::infinity();

Kind kind_in(const Table& table, std::size_t row, std::size_t column) {
  static const std::vector<std::string> kinds{"inactive", "active", "cpra",
                                              "removal",  "death",  "transplant"};
  static const std::vector<std::string> as_verbs{"inactivated", "activated", "cpra",
                                                 "removed",     "died",      "transplanted"};
  const auto verb = find_label(as_verbs, table.cell(row, column));
  return static_cast<Kind>(verb ? *verb : table.choice(row, column, kinds));
}

// A wait in years is rounded, so it may seem to begin a little after something happened.
double not_before_listing(const Table& table, std::size_t row, std::size_t column, double month,
                          const Candidate& candidate) {
  if (month < candidate.listed_month - 1 / days_per_month)
    table.fail(row, column, "is before the candidate's listing; mend one of them");
  return std::max(month, candidate.listed_month);
}

void read_activity(const PeopleFile& file, Candidates& candidates, Notes& notes) {
  if (!file.has("active")) return;
  const StatedQuantity meaning{"whether a candidate is active", StatedQuantity::Kind::yes_or_no};
  const std::vector<double> answers =
      QuantityColumn(file.table(), "active", file.profile(), Section::candidates, &meaning)
          .read_all(notes);
  for (std::size_t row = 0; row < candidates.size(); ++row) {
    Draft<Candidate>& one = candidates[row];
    one.details.history.push_back({std::max(one.person.listed_month, 0.0),
                                   answers[row] == 1 ? Kind::active : Kind::inactive});
  }
}

// Registries give those who are still waiting the day of the extract as their end date. An earlier
// date without an outcome is that of a stay which ended for an unrecorded reason. `ends` is by row.
void end_unexplained_stays(const PeopleFile& file, const std::vector<double>& ends,
                           Candidates& candidates, Notes& notes) {
  const Table& table = file.table();
  double extracted = never;
  for (std::size_t row = 0; row < ends.size(); ++row)
    extracted = std::fmax(std::max(extracted, candidates[row].person.listed_month), ends[row]);
  const double day_before = extracted - (1 - 1e-6) / days_per_month;
  const std::size_t dates = table.column("end_date");
  const std::size_t outcomes = table.column("outcome");
  std::vector<std::size_t> ended;
  for (std::size_t row = 0; row < ends.size(); ++row) {
    if (std::isnan(ends[row]) || ends[row] > day_before || !table.is_missing(row, outcomes))
      continue;
    Draft<Candidate>& one = candidates[row];
    const double month = not_before_listing(table, row, dates, ends[row], one.person);
    // The status table may know more.
    if (std::ranges::any_of(one.details.history, [&](const StatusChange& change) {
          return ends_stay(change.kind) || change.month > std::max(month, 0.0);
        }))
      continue;
    one.details.history.push_back({month, Kind::removal});
    ended.push_back(row);
  }
  if (ended.empty()) return;
  notes.push_back(
      fmt::format("{}: an 'end_date' without an 'outcome', before the file's last date, counts as "
                  "a removal ({} "
                  "of {} rows); for somebody who was still on the list, give the outcome 'waiting'",
                  to_string(table.where(ended.front())), ended.size(), ends.size()));
}

// Returns the end dates, by row, or nothing if the file has none.
std::vector<double> read_outcomes(const PeopleFile& file, const StartDate& start,
                                  Candidates& candidates) {
  if (!file.has("end_date") && !file.has("outcome")) return {};
  const Table& table = file.table();
  const std::size_t dates = table.column("end_date");
  const std::size_t outcomes = table.column("outcome");
  std::vector<double> months = start.months(table, dates, Table::Missing::as_nan);
  for (std::size_t row = 0; row < months.size(); ++row) {
    if (table.is_missing(row, outcomes) || lower_case(table.cell(row, outcomes)) == "waiting")
      continue;
    const Kind kind = kind_in(table, row, outcomes);
    if (!ends_stay(kind))
      table.fail(row, outcomes,
                 "ends no stay; give death, removal or transplant, or leave it empty");
    if (std::isnan(months[row])) table.fail(row, dates, "is missing; give the outcome's date");
    Draft<Candidate>& one = candidates[row];
    one.details.history.push_back(
        {not_before_listing(table, row, dates, months[row], one.person), kind});
  }
  return months;
}

QuantityColumn cpra_column(const Table& table, const ColumnProfile& profile, const Model& model) {
  return {table, "cpra", profile, Section::status, find_quantity(model, "candidate.cpra")};
}

// By row, with NaN where the change is of another kind.
std::vector<double> read_new_cpras(const Table& table, const ColumnProfile& profile,
                                   const Model& model) {
  const std::size_t kinds = table.column("status");
  std::vector<double> cpras(table.rows(), unknown);
  std::optional<QuantityColumn> column;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    if (kind_in(table, row, kinds) != Kind::cpra) continue;
    if (!cpra_index(model.labels))
      table.fail(row, kinds, "changes a CPRA; give the candidates a column 'cpra'");
    if (!column) column = cpra_column(table, profile, model);
    cpras[row] = column->value(row);
    if (std::isnan(cpras[row]))
      table.fail(row, table.column("cpra"), "is missing; give the new CPRA");
  }
  return cpras;
}

// `cpras` is by row, with NaN where the change is of another kind.
void check_cpra_unit(const Table& table, const ColumnProfile& profile,
                     const std::vector<double>& cpras) {
  const auto first = std::ranges::find_if(cpras, [](double x) { return x > 0; });
  const ColumnProfile::Column* const own = profile.find(Section::status, "cpra");
  if (first == cpras.end() || (own != nullptr && own->states_unit)) return;
  const ColumnProfile::Column* const listed = profile.find(Section::candidates, "cpra");
  if (listed != nullptr && listed->conversion.times != 1) {
    table.fail(static_cast<std::size_t>(first - cpras.begin()), table.column("cpra"),
               "has no stated unit, and the candidates' is not percent; say which in the column "
               "profile, under 'status': cpra: {unit: fraction} or {unit: percent}");
  }
}

void note_unread_cpras(const Table& table, const std::vector<double>& cpras, Notes& notes) {
  const auto column = table.find_column("cpra");
  for (std::size_t row = 0; column && row < table.rows(); ++row) {
    if (!std::isnan(cpras[row]) || table.is_missing(row, *column)) continue;
    notes.push_back(
        to_string(table.where(row)) +
        ": a 'cpra' is read only where the status is 'cpra', and not in rows like this");
    return;
  }
}

// Returns the latest month.
double read_changes(const Table& table, const std::vector<const PeopleFile*>& files,
                    const StartDate& start, const Model& model, std::vector<Candidates>& candidates,
                    Notes& notes) {
  const std::size_t ids = table.column("id");
  const std::size_t kinds = table.column("status");
  const auto in_months = table.find_column("month");
  if (in_months && table.find_column("date")) {
    throw UserError(
        table.header(),
        "the table has both 'date' and 'month', which counts from the start; remove one");
  }
  const std::size_t times = in_months ? *in_months : table.column("date");
  const std::vector<double> months = in_months ? table.numbers(times) : start.months(table, times);
  const ColumnProfile& profile = files.at(0)->profile();
  const std::vector<double> cpras = read_new_cpras(table, profile, model);
  check_cpra_unit(table, profile, cpras);
  if (table.find_column("cpra")) cpra_column(table, profile, model).check(cpras, notes);
  for (std::size_t row = 0; row < table.rows(); ++row) {
    StatusChange change{0, kind_in(table, row, kinds)};
    if (change.kind == Kind::cpra) change.cpra = cpras[row];
    for (const auto& [file, person] : rows_named(files, table, row, ids)) {
      Draft<Candidate>& one = candidates[file][person];
      change.month = not_before_listing(table, row, times, months[row], one.person);
      one.details.history.push_back(change);
    }
  }
  note_unread_cpras(table, cpras, notes);
  return months.empty() ? never : std::ranges::max(months);
}

// The model's hazards take over on that day, so later records would count a second time. A history
// begins with the entry from the column `active`, if there is one, and that stays.
void drop_after(double records_end, const std::vector<const PeopleFile*>& files,
                std::vector<Candidates>& candidates, Notes& notes) {
  const double next_day = records_end + (1 - 1e-6) / days_per_month;
  const auto is_late = [&](const StatusChange& change) { return change.month > next_day; };
  std::ptrdiff_t dropped = 0;
  for (std::size_t file = 0; file < files.size(); ++file) {
    const int kept = files[file]->has("active") ? 1 : 0;
    for (Draft<Candidate>& one : candidates[file]) {
      std::vector<StatusChange>& history = one.details.history;
      const auto end = std::remove_if(history.begin() + kept, history.end(), is_late);
      dropped += history.end() - end;
      history.erase(end, history.end());
    }
  }
  if (dropped == 0) return;
  notes.push_back(fmt::format(
      "not used: {} of the statuses and outcomes, which come after 'replay.records_end'", dropped));
}

// Returns how many entries came after the end of the stay.
std::size_t put_in_order(std::vector<StatusChange>& history) {
  std::ranges::stable_sort(history, {}, [](const StatusChange& change) {
    return std::pair(change.month, ends_stay(change.kind));
  });
  const auto end = std::ranges::find_if(history, ends_stay, &StatusChange::kind);
  if (end == history.end()) return 0;
  const auto surplus = static_cast<std::size_t>(history.end() - end - 1);
  history.resize(history.size() - surplus);
  return surplus;
}

// Without this, those who are known to have lived could die under the model as well.
void extend(Draft<Candidate>& one, double records_end) {
  std::vector<StatusChange>& history = one.details.history;
  const double last = history.empty() ? one.person.listed_month : history.back().month;
  if (last >= records_end || (!history.empty() && ends_stay(history.back().kind))) return;
  Kind status = Kind::active;
  for (const StatusChange& change : history) {
    if (change.kind != Kind::cpra) status = change.kind;
  }
  history.push_back({records_end, status});
}

}  // namespace

std::optional<double> read_histories(const std::vector<const PeopleFile*>& files,
                                     const Table* status, const StartDate& start,
                                     std::optional<double> records_end, const Model& model,
                                     std::vector<Candidates>& candidates, Notes& notes) {
  double latest = never;
  std::vector<bool> is_dated;
  std::vector<std::vector<double>> ends;
  for (std::size_t file = 0; file < files.size(); ++file) {
    read_activity(*files[file], candidates[file], notes);
    ends.push_back(read_outcomes(*files[file], start, candidates[file]));
    for (const double month : ends.back()) latest = std::fmax(latest, month);
    is_dated.push_back(status != nullptr || files[file]->has("end_date"));
  }
  if (status != nullptr)
    latest = std::max(latest, read_changes(*status, files, start, model, candidates, notes));
  for (std::size_t file = 0; file < files.size(); ++file) {
    if (!ends[file].empty())
      end_unexplained_stays(*files[file], ends[file], candidates[file], notes);
  }
  if (records_end) drop_after(*records_end, files, candidates, notes);
  latest = records_end.value_or(latest);
  std::size_t surplus = 0;
  for (std::size_t file = 0; file < files.size(); ++file) {
    for (Draft<Candidate>& one : candidates[file]) {
      surplus += put_in_order(one.details.history);
      if (is_dated[file]) extend(one, latest);
    }
  }
  if (surplus > 0) {
    notes.push_back(fmt::format(
        "not used: {} of the statuses, which follow the candidate's death, removal or transplant",
        surplus));
  }
  if (latest == never || std::ranges::count(is_dated, true) == 0) return std::nullopt;
  return latest;
}

}  // namespace ktm::io
