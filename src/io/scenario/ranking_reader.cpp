#include "io/scenario/ranking_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/people/people_reader.hpp"
#include "io/people/values/clock_columns.hpp"
#include "io/scenario/expected_frequencies.hpp"
#include "io/scenario/overlay.hpp"
#include "io/scenario/scenario_reader.hpp"
#include "policy/fluid_indices.hpp"

namespace ktm::io {
namespace {

using Section = ColumnProfile::Section;

PeopleFile open(const ColumnProfile& profile, Section section, const std::string& path) {
  const TableRequest wanted = profile.request(section, PeopleFile::own_columns(section));
  PeopleFile file(profile, section, read_table_file(path, wanted));
  file.table().require_rows();
  return file;
}

std::optional<Table> open_antibodies(const RankingRequest& request, Notes& notes) {
  std::filesystem::path path = request.antibodies.value_or("none");
  if (!request.antibodies && !request.profile.antibodies_file.empty()) {
    path =
        std::filesystem::path(request.candidates).replace_filename(request.profile.antibodies_file);
    notes.push_back(antibodies_note(path));
    if (!is_file(path)) return std::nullopt;
  }
  if (path == "none") return std::nullopt;
  return request.profile.open(Section::antibodies, path, antibody_columns());
}

// Where the candidates have dates, each donor's match run is on the donor's own day, unless the
// user gives one for all.
void set_times(const RankingRequest& request, const Model& model, const PeopleFile& candidates,
               const PeopleFile& donors, PeopleFiles& files, Notes& notes) {
  files.start = {request.day,
                 "give the day of the match run with --date, or the donors a column 'date'"};
  if (request.day) return;
  if (candidates.has("arrived_month")) {
    files.dated_donors = donors.has("arrived_month");
    return;
  }
  const auto column = donors.find("date");
  if (!column ||
      !(candidates.has("listed_date") || candidates.has("birth_date") ||
        candidates.has("end_date") || has_clock_dates(candidates, model) || request.status))
    return;
  const double first = std::ranges::min(donors.table().dates(*column));
  files.start.day = first;
  files.dated_donors = true;
  if (candidates.has("age") || candidates.has("years_waiting")) {
    notes.push_back(fmt::format(
        "the candidates' 'age' and 'years_waiting' are taken as of the first donor's day, {}",
        format_date(first)));
  }
}

// Somebody whose stay ends on the day of a match run is still in it.
void leave_out_unmet(const PeopleFiles& files, PeopleFile& candidates) {
  if (!files.start.day) return;
  const double first = *files.start.day;
  const Table& donors = files.donors->table();
  const bool by_month = files.dated_donors && files.donors->has("arrived_month");
  if (by_month) return;
  const double last =
      files.dated_donors ? std::ranges::max(donors.dates(donors.column("date"))) : first;
  candidates.leave_out_those_gone(std::floor(first), "they had left before the first match run");
  candidates.leave_out_arrivals_outside({.most = last},
                                        "they were listed after the last match run");
}

// A donor's date may have a time of day where the recipient's `end_date` has none.
void end_stays_at_night(std::vector<Recorded<Candidate>>& candidates, double start_day) {
  constexpr double moment = 1e-6;  // of a day: less than a second, and more than any rounding
  for (Recorded<Candidate>& one : candidates) {
    const auto& old = one.person.details;
    if (!old || old->history.empty() || !ends_stay(old->history.back().kind)) continue;
    auto details = std::make_shared<Details>(*old);
    double& month = details->history.back().month;
    const double day = std::floor(start_day + month * days_per_month + moment);
    month = (day + 1 - moment - start_day) / days_per_month;
    one.person.details = std::move(details);
  }
}

void note_limits(const RankingInputs& inputs, Notes& notes) {
  const Policy& policy = inputs.policy;
  if (const auto note = note_on_frequencies(policy, inputs.model)) notes.push_back(*note);
  if (policy.selection || policy.blood_shares.source != BloodShares::Source::given ||
      policy.blood_shares.values != BloodShares().values) {
    notes.emplace_back(
        "the policy sets kidneys aside by lot for a blood type or a race; this ranks everybody "
        "whom some lot would admit");
  }
  if (policy.fluid && policy.fluid->equity) {
    notes.push_back(fmt::format(
        "fluid.equity_gain expects the model's candidates and donors to come, and scales this "
        "list to the model's size of {:.0f}",
        policy.fluid->equity->usual_list_size));
  }
  const double last = std::ranges::max(inputs.donors, {}, &Donor::arrived_month).arrived_month;
  const auto later = std::ranges::count_if(
      inputs.candidates, [last](const Candidate& one) { return one.listed_month > last; });
  if (later > 0)
    notes.push_back(
        fmt::format("listed after the last match run, and so in none: {} of {} candidates", later,
                    inputs.candidates.size()));
}

// The lowest id breaks the last tie.
template <typename Person>
void number(const PeopleFile& file, std::vector<Recorded<Person>> rows, std::vector<Person>& people,
            std::vector<std::string>& ids) {
  people.reserve(rows.size());
  ids.reserve(rows.size());
  for (PersonId next = 1; const std::size_t row : file.rows_by_id()) rows[row].person.id = next++;
  for (std::size_t row = 0; row < rows.size(); ++row) {
    people.push_back(std::move(rows[row].person));
    ids.push_back(file.id(row));
  }
}

}  // namespace

// Sharing is the model's rule and not the policy's, and a virtual crossmatch is luck.
LoadedScenario load_ranking_scenario(const RankingRequest& request, const Bundle& bundle) {
  Yaml own;
  own.set("model", Yaml::scalar(request.model, {"--model"}));
  own.set("sharing", Yaml::scalar("none"));
  own.set("policies",
          {.kind = Yaml::Kind::list, .children = {Yaml::scalar(request.policy, {"--policy"})}});
  for (const std::string& assignment : request.parameters) {
    if (assignment.find('=') == std::string::npos)
      throw UserError(fmt::format("--set is {}; write NAME=VALUE", in_quotes(assignment)));
    apply_override(own, {"policies.0.parameters." + assignment});
  }
  LoadedScenario loaded = load_scenario_tree(std::move(own), bundle);
  loaded.scenario.model.offers.virtual_crossmatch.clear();
  return loaded;
}

RankingInputs read_ranking(const RankingRequest& request, const LoadedScenario& loaded) {
  RankingInputs inputs{loaded.scenario.model, loaded.scenario.policies.front()};
  PeopleFile candidates = open(request.profile, Section::candidates, request.candidates);
  const PeopleFile donors = open(request.profile, Section::donors, request.donors);
  std::optional<Table> antibodies = open_antibodies(request, inputs.notes);
  std::optional<Table> status;
  if (request.status)
    status = request.profile.open(Section::status, *request.status, status_columns());

  PeopleFiles files{.candidates = {{&candidates}},
                    .donors = &donors,
                    .status = status ? &*status : nullptr,
                    .antibodies = antibodies ? &*antibodies : nullptr,
                    .expressions = all_text(loaded.inputs)};
  set_times(request, inputs.model, candidates, donors, files, inputs.notes);
  leave_out_unmet(files, candidates);
  if (status) leave_out_rows_of_absent({&candidates}, *status);
  if (antibodies) leave_out_rows_of_absent({&candidates}, *antibodies);
  People people = read_people(files, {{inputs.policy}}, inputs.model, inputs.notes);
  if (files.start.day) end_stays_at_night(people.candidates.front(), *files.start.day);
  number(candidates, std::move(people.candidates.front()), inputs.candidates, inputs.candidate_ids);
  number(donors, std::move(people.donors), inputs.donors, inputs.donor_ids);
  note_limits(inputs, inputs.notes);
  return inputs;
}

}  // namespace ktm::io
