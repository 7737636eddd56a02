#include "io/people/people_reader.hpp"

#include "core/text.hpp"
#include "io/people/area_columns.hpp"
#include "io/people/history_columns.hpp"
#include "io/people/hla/hla_columns.hpp"
#include "io/people/trait_columns.hpp"
#include "io/people/values/clock_columns.hpp"
#include "io/people/values/implied_traits.hpp"

namespace ktm::io {
namespace {

template <typename Person>
std::vector<Recorded<Person>> finished(std::vector<Draft<Person>> drafts) {
  std::vector<Recorded<Person>> people;
  people.reserve(drafts.size());
  for (Draft<Person>& draft : drafts) {
    Details& details = draft.details;
    people.push_back({draft.person, draft.gaps});
    if (!details.traits.empty() || details.antigens || !details.history.empty())
      people.back().person.details = std::make_shared<const Details>(std::move(details));
  }
  return people;
}

// A model without geography gets it from the files, if it is read and they hold everybody. An
// unnamed centre then stands first.
InputSet settle_inputs(const Purposes& purposes, Model& model) {
  const bool on_trial =
      model.centres.empty() && !purposes.draws_candidates && !purposes.draws_donors;
  if (on_trial) model.centres.emplace_back();
  const InputSet inputs = inputs_read(model, purposes);
  if (on_trial && !inputs[Inputs::distance_nm] && model.labels.place_columns.empty())
    model.centres.clear();
  return inputs;
}

}  // namespace

People read_people(const PeopleFiles& files, const Purposes& purposes, Model& model, Notes& notes) {
  std::vector<const PeopleFile*> of_candidates;
  for (const auto& entry : files.candidates) of_candidates.push_back(entry.file);
  std::vector<const PeopleFile*> of_donors;
  if (files.donors != nullptr) of_donors.push_back(files.donors);
  const ClockColumns clocks(of_candidates, purposes.policies, files.expressions,
                            purposes.simulates || files.dated_donors, model);
  std::vector<const PeopleFile*> all = of_candidates;
  if (files.donors != nullptr) all.push_back(files.donors);
  const std::vector<std::string> areas = add_area_columns(all, files.expressions, purposes, model);
  std::vector<std::string> taken = clocks.columns();
  taken.insert(taken.end(), areas.begin(), areas.end());
  add_trait_columns(of_candidates, files.expressions, taken, model, notes);
  add_trait_columns(of_donors, files.expressions, areas, model, notes);
  HlaColumns hla(of_candidates, files.antibodies, files.expressions, purposes, model);
  const ImpliedTraits implied_of_candidates(of_candidates, model);
  const ImpliedTraits implied_of_donors(of_donors, model);
  InputSet inputs = settle_inputs(purposes, model);
  for (const ImpliedTraits* implied : {&implied_of_candidates, &implied_of_donors}) {
    implied->add_sources(inputs);
    if (purposes.simulates) implied->ask_for_agreement(inputs, model, notes);
  }

  std::vector<PersonColumns> readers;
  for (const Table* table : {files.status, files.antibodies}) {
    if (table != nullptr) table->give_notes(notes);
  }
  for (const PeopleFile* file : all) {
    file->table().give_notes(notes);
    StandIns stand_ins =
        (file->has_donors() ? implied_of_donors : implied_of_candidates).stand_ins();
    if (!file->has_donors()) clocks.add_stand_ins(stand_ins);
    Needs needs(*file, model, purposes, inputs, stand_ins, hla.antibody_loci());
    hla.add_file(*file, needs);
    needs.check_columns(model);
    if (!file->has_ids())
      notes.push_back(file->name() + ": there is no column 'id', so the rows' numbers are the ids");
    readers.emplace_back(*file, needs, model);
  }
  hla.read(inputs, notes);

  std::vector<std::vector<Draft<Candidate>>> candidates;
  for (std::size_t i = 0; i < of_candidates.size(); ++i) {
    candidates.push_back(readers[i].candidates(files.start, files.candidates[i].age_at, notes));
    const Needs& needs = readers[i].needs();
    read_areas(*all[i], areas, inputs, needs.use("latitude") != Needs::Use::ignored, model,
               candidates.back());
    clocks.read(*all[i], needs, files.start, files.candidates[i].age_at, candidates.back(), notes);
    implied_of_candidates.fill(*all[i], needs, candidates.back(), notes);
    hla.fill(i, candidates.back(), notes);
  }
  std::vector<Draft<Donor>> donors;
  if (files.donors != nullptr) {
    donors = readers.back().donors(files.dated_donors ? &files.start : nullptr, notes);
    read_areas(*files.donors, areas, inputs, false, model, donors);
    implied_of_donors.fill(*files.donors, readers.back().needs(), donors, notes);
  }
  hla.fill(donors, notes);

  People people{.donors = finished(std::move(donors))};
  people.records_end = read_histories(of_candidates, files.status, files.start, files.records_end,
                                      model, candidates, notes);
  for (auto& drafts : candidates) people.candidates.push_back(finished(std::move(drafts)));
  return people;
}

std::string all_text(const FrozenInputs& inputs) {
  std::string text = inputs.scenario;
  for (const InputFile& file : inputs.policies) text += file.text;
  for (const InputFile& file : inputs.tables) text += file.text;
  return text;
}

std::string antibodies_note(const std::filesystem::path& path) {
  if (is_file(path)) return "unacceptable antigens are read from " + path.string();
  return "there is no " + path.string() + ", so no file of unacceptable antigens is read";
}

std::vector<std::string> status_columns() { return {"id", "date", "month", "status", "cpra"}; }
std::vector<std::string> antibody_columns() { return {"id", "unacceptable"}; }

}  // namespace ktm::io
