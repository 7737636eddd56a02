#include "io/people/people_reader.hpp"

#include "core/text.hpp"
#include "io/people/antibody_columns.hpp"
#include "io/people/history_columns.hpp"
#include "io/people/trait_columns.hpp"
#include "model/status.hpp"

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
  if (on_trial && !inputs[Inputs::distance_nm]) model.centres.clear();
  return inputs;
}

bool reads_frequencies(const InputSet& inputs) {
  for (std::size_t i = 0; i < 2 * locus_count; ++i) {
    if (inputs[Inputs::candidate_antigens + i]) return true;
  }
  return false;
}

}  // namespace

People read_people(const PeopleFiles& files, const Purposes& purposes, Model& model, Notes& notes) {
  std::vector<const PeopleFile*> of_candidates;
  for (const auto& entry : files.candidates) of_candidates.push_back(entry.file);
  add_trait_columns(of_candidates, files.expressions, model, notes);
  if (files.donors != nullptr) add_trait_columns({files.donors}, files.expressions, model, notes);
  const InputSet inputs = settle_inputs(purposes, model);
  const Antibodies antibodies(of_candidates, files.antibodies);

  AntigenNames antigens(model.labels, files.broads);
  std::vector<PersonColumns> readers;
  std::vector<const PeopleFile*> all = of_candidates;
  if (files.donors != nullptr) all.push_back(files.donors);
  for (const Table* table : {files.status, files.antibodies}) {
    if (table != nullptr) table->give_notes(notes);
  }
  for (const PeopleFile* file : all) {
    file->table().give_notes(notes);
    const Needs needs(*file, model, purposes, inputs, antibodies.loci());
    needs.check_columns(model);
    if (!file->has_ids())
      notes.push_back(file->name() + ": there is no column 'id', so the rows' numbers are the ids");
    readers.emplace_back(*file, needs, model, antigens);
  }
  bool with_drawn = purposes.draws_candidates || purposes.draws_donors || reads_frequencies(inputs);
  bool draws_donors = purposes.draws_donors;
  for (std::size_t i = 0; i < all.size(); ++i) {
    const bool lacks_typings = readers[i].collect_antigens();
    with_drawn = with_drawn || lacks_typings;
    draws_donors = draws_donors || (lacks_typings && all[i]->has_donors());
  }
  antigens.settle(model, with_drawn, notes);

  std::vector<std::vector<Draft<Candidate>>> candidates;
  for (std::size_t i = 0; i < of_candidates.size(); ++i) {
    candidates.push_back(readers[i].candidates(files.start, files.candidates[i].age_at, notes));
    antibodies.give(i, candidates.back(), draws_donors, antigens);
  }
  std::vector<Draft<Donor>> donors;
  if (files.donors != nullptr)
    donors = readers.back().donors(files.dated_donors ? &files.start : nullptr);
  antibodies.check_against(files.donors, donors, antigens, notes);

  People people{.donors = finished(std::move(donors))};
  const bool has_cpra = cpra_index(model.labels).has_value();
  people.records_end = read_histories(of_candidates, files.status, files.start, files.records_end,
                                      has_cpra, candidates, notes);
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
