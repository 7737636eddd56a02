#include "io/people/recorded_streams.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "engine/streams.hpp"
#include "io/text/csv_cells.hpp"

namespace ktm::io {
namespace {

using Kind = StatusChange::Kind;

std::optional<PersonId> as_number(const std::string& id, bool negative) {
  PersonId number = 0;
  std::from_chars(id.data(), id.data() + id.size(), number);
  const bool fits =
      negative ? number < 0 && number > -ids_per_origin : number > 0 && number < ids_per_origin;
  return fits && std::to_string(number) == id ? std::optional(number) : std::nullopt;
}

std::span<const StatusChange> history_of(const Candidate& candidate) {
  return candidate.details ? candidate.details->history : std::span<const StatusChange>();
}

bool has_left_by_start(const Candidate& candidate) {
  const auto history = history_of(candidate);
  return !history.empty() && ends_stay(history.back().kind) && history.back().month < 0;
}

// A history belongs to its dates, so somebody who is drawn lives under the model's hazards.
Recorded<Candidate> without_history(Recorded<Candidate> one) {
  if (history_of(one.person).empty()) return one;
  auto details = std::make_shared<Details>(*one.person.details);
  details->history.clear();
  one.person.details = std::move(details);
  return one;
}

void note_activity_unread(const PeopleFile& file, Notes& notes) {
  if (!file.has("active")) return;
  notes.push_back(file.name() +
                  ": resampled, so 'active' is not read, and the model's 'waitlist.inactive' says "
                  "who is inactive");
}

}  // namespace

void RecordedStreams::note_left_out(const PeopleFile& file, const std::vector<std::size_t>& rows,
                                    std::string_view why) {
  if (rows.empty()) return;
  notes_->push_back(fmt::format("{}: left out, since {}: {} of {} rows, the first on line {}",
                                file.name(), why, rows.size(), file.table().rows_in_file(),
                                file.table().where(std::ranges::min(rows)).line));
}

// `chosen` is in the order of the ids, which the numbers keep, since it breaks ties.
template <typename Person>
RecordedStream<Person> RecordedStreams::numbered(const PeopleFile& file,
                                                 const std::vector<Recorded<Person>>& rows,
                                                 const std::vector<std::size_t>& chosen,
                                                 bool is_initial) {
  const bool keeps_ids = std::ranges::all_of(
      chosen, [&](std::size_t row) { return as_number(file.id(row), is_initial).has_value(); });
  RecordedStream<Person> stream;
  std::string ids = "number,id\n";
  PersonId next = is_initial ? -static_cast<PersonId>(chosen.size()) : 1;
  for (const std::size_t row : chosen) {
    Person& person = stream.people.emplace_back(rows[row]).person;
    person.id = keeps_ids ? as_number(file.id(row), is_initial).value_or(0) : next++;
    if (!keeps_ids) ids += fmt::format("{},{}\n", person.id, csv_id(file.id(row)));
  }
  if (!keeps_ids) {
    const char* const whose = file.has_donors() ? "donor" : "candidate";
    sources_->keep(fmt::format("{}-ids.csv", is_initial ? "initial" : whose), ids);
  }
  std::ranges::stable_sort(stream.people, {},
                           [](const Recorded<Person>& one) { return one.person.arrived_month; });
  return stream;
}

template <typename Person>
RecordedStream<Person> RecordedStreams::dated(const PeopleFile& file,
                                              const std::vector<Recorded<Person>>& rows,
                                              bool notes_earlier) {
  const auto end = static_cast<double>(scenario_->months);
  std::vector<std::size_t> earlier;
  std::vector<std::size_t> chosen;
  std::vector<std::size_t> later;
  // The later ones are numbered too, so that a longer study has the same luck.
  for (const std::size_t row : file.rows_by_id()) {
    const double month = rows[row].person.arrived_month;
    (month < 0 ? earlier : chosen).push_back(row);
    if (month >= end) later.push_back(row);
  }
  if (notes_earlier) note_left_out(file, earlier, "they come before the start");
  note_left_out(file, later, "they come after the end");
  RecordedStream<Person> stream = numbered(file, rows, chosen, false);
  stream.people.resize(chosen.size() - later.size());

  // By chance, the last gap is this many times the mean one in fewer than 1 in 20,000 streams.
  constexpr double longest_gap = 10;
  const double last = stream.people.empty() ? 0 : stream.people.back().person.arrived_month;
  if (later.empty() && (end - last) * static_cast<double>(chosen.size()) >= longest_gap * last) {
    notes_->push_back(
        fmt::format("{}: no {} comes in the last {:.3g} of the study's {:.3g} years; check 'years' "
                    "and 'replay.start'",
                    file.name(), file.has_donors() ? "donor" : "candidate",
                    (end - last) / months_per_year, end / months_per_year));
  }
  return stream;
}

RecordedStream<Candidate> RecordedStreams::initial(const PeopleFile& file,
                                                   const std::vector<Recorded<Candidate>>& rows,
                                                   bool resampled, bool has_both) {
  std::vector<std::size_t> gone;
  std::vector<std::size_t> chosen;
  std::vector<std::size_t> later;
  for (const std::size_t row : file.rows_by_id()) {
    const Candidate& candidate = rows[row].person;
    if (has_both && candidate.listed_month >= 0) continue;
    if (candidate.listed_month > 0) {
      later.push_back(row);
    } else {
      (has_left_by_start(candidate) ? gone : chosen).push_back(row);
    }
  }
  note_left_out(file, gone, "they had left the list by the start");
  note_left_out(file, later, "they were listed after the start");
  if (!resampled) return numbered(file, rows, chosen, true);
  if (chosen.empty())
    throw UserError({file.name()}, "nobody was waiting at the start; check 'replay.start'");
  RecordedStream<Candidate> stream{.resampled = true};
  note_activity_unread(file, *notes_);
  for (const std::size_t row : chosen) stream.people.push_back(without_history(rows[row]));
  return stream;
}

RecordedStream<Candidate> RecordedStreams::arrivals(const PeopleFile& file,
                                                    const std::vector<Recorded<Candidate>>& rows,
                                                    bool resampled, bool has_both) {
  if (!resampled) return dated(file, rows, !has_both);
  note_activity_unread(file, *notes_);
  if (file.has("years_waiting")) {
    notes_->push_back(file.name() +
                      ": arrivals do not bring their 'years_waiting' along, unless the column is "
                      "called 'years_waiting_at_listing'");
  }
  RecordedStream<Candidate> stream{.resampled = true};
  for (const std::size_t row : file.rows_by_id())
    stream.people.push_back(without_history(rows[row]));
  notes_->push_back(fmt::format("{}: resampled at the scenario's 'candidates.per_year', {}",
                                file.name(), scenario_->model.candidates.per_year));
  return stream;
}

RecordedStream<Donor> RecordedStreams::donors(const PeopleFile& file,
                                              const std::vector<Recorded<Donor>>& rows,
                                              bool resampled) {
  if (!resampled) return dated(file, rows, true);
  RecordedStream<Donor> stream{.resampled = true};
  for (const std::size_t row : file.rows_by_id()) stream.people.push_back(rows[row]);
  notes_->push_back(fmt::format("{}: resampled at the scenario's 'donors.per_year', {}",
                                file.name(), scenario_->model.donors.per_year));
  return stream;
}

void RecordedStreams::note_histories(const Replay& replay, std::optional<double> records_end,
                                     const StartDate& start) {
  std::map<Kind, std::size_t> endings;
  for (const auto* stream : {&replay.initial, &replay.candidates}) {
    if (!*stream) continue;
    for (const Recorded<Candidate>& one : (*stream)->people) {
      if (const auto history = history_of(one.person); !history.empty())
        ++endings[history.back().kind];
    }
  }
  scenario_->model.has_histories = !endings.empty();
  if (!records_end || endings.empty()) return;
  // Rounding must not turn midnight into the day before.
  constexpr double moment = 1e-6;
  notes_->push_back(fmt::format(
      "until {} the records say who leaves the list (deaths: {}, removals: {}). The model's "
      "hazards take over after that, and after a real transplant ({} of them)",
      start.day ? format_date(*start.day + *records_end * days_per_month + moment)
                : fmt::format("month {:.4g}", *records_end),
      endings[Kind::death], endings[Kind::removal], endings[Kind::transplant]));
}

void require_times(const PeopleFile& file, const std::vector<std::string>& any_of,
                   std::string_view stream) {
  if (std::ranges::any_of(any_of, [&](const std::string& name) { return file.has(name); })) return;
  const std::string other_way =
      stream.empty() ? "" : fmt::format(", or write '{}: {{file: FILE, as: resampled}}'", stream);
  throw UserError(
      file.table().header(),
      fmt::format("the table lacks the column {} (or '{}'), which says when each came; add it{}",
                  in_quotes(file.source_of(any_of.front()).value_or(any_of.front())),
                  fmt::join(any_of.begin() + 1, any_of.end(), "' or '"), other_way));
}

void require_age_at_listing(const PeopleFile& file) {
  for (const char* name : {"age_at_listing", "birth_date", "born_month", "arrived_month"}) {
    if (file.has(name) || !file.has("age")) return;
  }
  throw UserError(file.table().header(),
                  "in a file of both the initial list and the arrivals, 'age' may be that at the "
                  "start or at listing; call it 'age_at_listing', or give 'birth_date'");
}

void refuse_shared_ids(const PeopleFile& first, const PeopleFile& second) {
  for (std::size_t row = 0; first.has_ids() && second.has_ids() && row < second.rows(); ++row) {
    const auto same = first.row_of(second.id(row));
    if (!same) continue;
    second.table().fail(
        row, second.table().column("id"),
        fmt::format("repeats {} of {}; give everybody an id of their own",
                    in_quotes(second.id(row)), to_string(first.table().where(*same))));
  }
}

}  // namespace ktm::io
