#include "io/people/replay_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/people/people_reader.hpp"
#include "io/people/recorded_streams.hpp"

namespace ktm::io {
namespace {

using Section = ColumnProfile::Section;

std::optional<Field> unless_none(const Field& map, std::string_view key) {
  const auto field = map.find(key);
  return field && !field->is("none") ? field : std::nullopt;
}

// One of `initial`, `candidates` and `donors`.
struct StreamSource {
  Field file;
  bool resampled = false;
};

std::optional<StreamSource> source_of(const Field& replay, std::string_view key) {
  const auto field = unless_none(replay, key);
  if (!field) return std::nullopt;
  if (!field->is_map()) return StreamSource{*field};
  const auto way = field->with_keys({"file", "as"}).find("as");
  return StreamSource{(*field)["file"], way && way->choice({"dated", "resampled"}) == 1};
}

bool is_dated(const std::optional<StreamSource>& source) { return source && !source->resampled; }

ColumnProfile read_profile(const Field& replay, Sources& sources) {
  ColumnProfile profile;
  if (const auto columns = unless_none(replay, "columns")) {
    const Yaml file = sources.profile(*columns);
    profile = read_column_profile(Field(file));
  }
  if (const auto dates = unless_none(replay, "dates"))
    profile.format.dates = read_date_format(dates->text(), dates->where(), dates->name());
  return profile;
}

// The frozen scenario must name the file, since it will no longer lie beside the candidates'.
void spell_out_antibodies(Yaml& node, const ColumnProfile& profile, Notes& notes) {
  const Field replay(node, "replay");
  if (profile.antibodies_file.empty() || replay.find("antibodies")) return;
  auto source = source_of(replay, "initial");
  if (!source) source = source_of(replay, "candidates");
  if (!source) return;
  const std::filesystem::path base = Sources::base_of(source->file);
  const auto beside = path_from({}, source->file.text()).replace_filename(profile.antibodies_file);
  notes.push_back(antibodies_note(base / beside));
  Yaml value =
      Yaml::scalar(is_file(base / beside) ? beside.string() : "none", source->file.where());
  node.set("antibodies", std::move(value));
}

std::vector<std::string> read_drawn(const Field& replay, const Model& model) {
  const auto field = unless_none(replay, "draw");
  if (!field) return {};
  std::vector<std::string> valid{
      "all", "sex", "race", "hla", "cpra", "prior_transplants", "body_surface_area", "place"};
  for (const auto* traits : {&model.candidates.traits, &model.donors.traits}) {
    for (const Trait& trait : *traits) {
      if (!find_label(valid, trait.name)) valid.push_back(trait.name);
    }
  }
  std::vector<std::string> drawn;
  for (const Field& item : field->is_scalar() ? std::vector{*field} : field->items())
    drawn.push_back(valid[item.choice(valid)]);
  return drawn;
}

class ReplayReader {
 public:
  ReplayReader(const Field& replay, const ColumnProfile& profile, Sources& sources,
               Scenario& scenario, Replay& result)
      : replay_(replay),
        profile_(&profile),
        sources_(&sources),
        scenario_(&scenario),
        result_(&result),
        initial_(source_of(replay, "initial")),
        candidates_(source_of(replay, "candidates")),
        donors_(source_of(replay, "donors")) {}

  void read(PeopleFiles files) {
    check_streams();
    files.start = {date("start"), "give the date on which the study begins, as 'replay.start'"};
    if (const auto end = date("records_end")) {
      files.records_end = (*end - files.start.day.value_or(0)) / days_per_month;
      if (!files.start.day) replay_["records_end"].fail("needs 'replay.start'; add it");
    }
    open(files);
    leave_out_unmet(files);
    const std::optional<Table> status =
        open_table("status", Section::status, status_columns(), files);
    const std::optional<Table> antibodies =
        open_table("antibodies", Section::antibodies, antibody_columns(), files);
    files.status = status ? &*status : nullptr;
    files.antibodies = antibodies ? &*antibodies : nullptr;
    const Purposes wanted = purposes();
    take(read_people(files, wanted, scenario_->model, result_->notes), files.start);
    if (!wanted.drawn.empty()) {
      note(
          fmt::format("the model draws what the files lack of: {}", fmt::join(wanted.drawn, ", ")));
    }
  }

 private:
  void note(std::string text) { result_->notes.push_back(std::move(text)); }

  std::optional<double> date(std::string_view key) const {
    const auto field = unless_none(replay_, key);
    if (!field) return std::nullopt;
    return read_date(field->text(), profile_->format.dates, field->where(), field->name());
  }

  void check_streams() const {
    const CandidateStream& stream = scenario_->model.candidates;
    if (!initial_ && !candidates_ && !donors_)
      replay_.fail(
          "names no file; give 'initial', 'candidates' or 'donors', or write 'replay: none'");
    if (initial_ && !initial_->resampled && scenario_->warmup)
      initial_->file.fail(
          "is the list at the start, which a warm-up would change; write 'warmup: none'");
    if (initial_ && initial_->resampled && stream.initial == 0)
      initial_->file.fail(
          "is resampled, but nobody is drawn; give their number as 'candidates.initial'");
    if (candidates_ && candidates_->resampled &&
        stream.arrivals.kind != Interarrival::Kind::poisson) {
      candidates_->file.fail(
          "is resampled, which cannot give each blood type arrivals of its own; set "
          "'candidates.arrivals' to poisson");
    }
    if (const auto status = unless_none(replay_, "status");
        status && !is_dated(initial_) && !is_dated(candidates_))
      status->fail("has nobody to change; give dated 'initial' or 'candidates', or remove it");
    if (const auto file = unless_none(replay_, "antibodies"); file && !initial_ && !candidates_)
      file->fail("has nobody to belong to; give 'initial' or 'candidates', or remove it");
  }

  Purposes purposes() const {
    const Model& model = scenario_->model;
    const bool warms_up = scenario_->warmup.has_value();
    const bool has_arrivals = model.candidates.per_year > 0 || model.candidates.trend > 0;
    const auto is_drawn = [&](const std::optional<StreamSource>& source) {
      return !source || (warms_up && !source->resampled);
    };
    Purposes result{.simulates = true,
                    .drawn = read_drawn(replay_, model),
                    .draws_candidates = (has_arrivals && is_drawn(candidates_)) ||
                                        (!initial_ && model.candidates.initial > 0),
                    .draws_donors = (model.donors.per_year > 0 && is_drawn(donors_)) ||
                                    model.sharing.has_value()};
    result.policies = scenario_->policies;
    if (scenario_->warmup) result.policies.push_back(scenario_->warmup->policy);
    return result;
  }

  TableText text_of(const StreamSource& source, Section section) const {
    return sources_->data(source.file,
                          profile_->request(section, PeopleFile::own_columns(section)));
  }

  PeopleFile open_people(const StreamSource& source, Section section) const {
    PeopleFile people(*profile_, section, text_of(source, section));
    if (people.table().rows_in_file() > 0) people.table().require_rows();
    if (source.resampled && people.rows() == 0)
      source.file.fail("has no rows to draw from; add some");
    return people;
  }

  std::optional<Table> open_table(std::string_view key, Section section,
                                  const std::vector<std::string>& columns,
                                  const PeopleFiles& files) const {
    const auto field = unless_none(replay_, key);
    if (!field) return std::nullopt;
    Table table = profile_->table(
        section, sources_->data(*field, profile_->request(section, columns)), columns);
    std::vector<const PeopleFile*> candidates;
    for (const auto& entry : files.candidates) candidates.push_back(entry.file);
    leave_out_rows_of_absent(candidates, table);
    return table;
  }

  // Outcomes after the end of the records are not used, so they take nobody away.
  void leave_out_unmet(const PeopleFiles& files) {
    if (!files.start.day) return;
    const double start = *files.start.day;
    if (auto& file = is_one_file_ ? candidates_file_ : initial_file_) {
      file->leave_out_those_gone(std::min(start, date("records_end").value_or(start)),
                                 "they had left the list by the start");
    }
    constexpr std::string_view early = "they come before the start";
    if (candidates_file_ && is_dated(candidates_) && !is_one_file_)
      candidates_file_->leave_out_arrivals_outside({.least = start}, early);
    if (donors_file_ && is_dated(donors_))
      donors_file_->leave_out_arrivals_outside({.least = start}, early);
  }

  // One dated file may hold both those who were waiting at the start and those who came later.
  void open(PeopleFiles& files) {
    is_one_file_ = initial_ && candidates_ && is_dated(initial_) && is_dated(candidates_) &&
                   *text_of(*initial_, Section::candidates).text ==
                       *text_of(*candidates_, Section::candidates).text;
    if (initial_ && !is_one_file_) {
      const PeopleFile& file = initial_file_.emplace(open_people(*initial_, Section::candidates));
      require_times(file, {"years_waiting", "listed_date", "arrived_month"}, "");
      files.candidates.push_back({&file, AgeAt::entry});
    }
    if (candidates_) {
      const PeopleFile& file =
          candidates_file_.emplace(open_people(*candidates_, Section::candidates));
      if (!candidates_->resampled)
        require_times(file, {"listed_date", "arrived_month"}, "candidates");
      if (is_one_file_) require_age_at_listing(file);
      if (initial_file_ && is_dated(initial_) && is_dated(candidates_))
        refuse_shared_ids(*initial_file_, file);
      files.candidates.push_back({&file, AgeAt::listing});
    }
    if (!donors_) return;
    files.donors = &donors_file_.emplace(open_people(*donors_, Section::donors));
    files.dated_donors = !donors_->resampled;
    if (files.dated_donors) require_times(*files.donors, {"date", "arrived_month"}, "donors");
  }

  void take(People people, const StartDate& start) {
    RecordedStreams streams(*scenario_, *sources_, result_->notes);
    if (const auto& file = is_one_file_ ? candidates_file_ : initial_file_; file && initial_)
      result_->initial =
          streams.initial(*file, people.candidates.front(), initial_->resampled, is_one_file_);
    if (candidates_file_ && candidates_)
      result_->candidates = streams.arrivals(*candidates_file_, people.candidates.back(),
                                             candidates_->resampled, is_one_file_);
    if (donors_file_ && donors_)
      result_->donors = streams.donors(*donors_file_, people.donors, donors_->resampled);
    streams.note_histories(*result_, people.records_end, start);
    if (donors_ && scenario_->model.sharing) {
      note(
          "the model's sharing sends some of these kidneys away, and brings others in; 'sharing: "
          "none' keeps to the file's donors");
    }
  }

  Field replay_;
  const ColumnProfile* profile_;
  Sources* sources_;
  Scenario* scenario_;
  Replay* result_;
  std::optional<StreamSource> initial_;
  std::optional<StreamSource> candidates_;
  std::optional<StreamSource> donors_;
  std::optional<PeopleFile> initial_file_;
  std::optional<PeopleFile> candidates_file_;
  std::optional<PeopleFile> donors_file_;
  bool is_one_file_ = false;
};

}  // namespace

void read_replay(Yaml& tree, Sources& sources, Scenario& scenario) {
  if (Field(tree)["replay"].is("none")) return;
  Yaml& node = *tree.find("replay");
  const Field replay = Field(node, "replay")
                           .with_keys({"initial", "candidates", "donors", "status", "antibodies",
                                       "columns", "dates", "start", "records_end", "draw"});
  PeopleFiles files{.expressions = all_text(sources.freeze(tree))};
  const ColumnProfile profile = read_profile(replay, sources);
  auto result = std::make_shared<Replay>();
  spell_out_antibodies(node, profile, result->notes);
  ReplayReader(replay, profile, sources, scenario, *result).read(std::move(files));
  scenario.replay = std::move(result);
}

}  // namespace ktm::io
