#include "io/model/traits_reader.hpp"

#include <fmt/format.h>

#include "expr/syntax.hpp"
#include "io/model/model_fields.hpp"
#include "io/model/strata.hpp"
#include "io/model/survival_reader.hpp"
#include "model/variables.hpp"

namespace ktm::io {
namespace {

// A plain number, such as a height, is not held to the range of a coefficient.
LinearPredictor read_value(const Field& field, Sources& sources) {
  if (names_table(field)) return read_predictor(field, sources);
  return {Factor{{"1", "", field.where()}, {{"", field.number(), field.where()}}}};
}

std::vector<Trait> traits_in(const Field& section, const std::string& whose,
                             const expr::Names& variables, Sources& sources,
                             std::size_t most = most_traits) {
  const auto field = section.find("traits");
  if (!field || field->is("none")) return {};
  std::vector<Trait> traits;
  for (const Field& entry : field->entries()) {
    if (traits.size() == most)
      field->fail(fmt::format("has more than the limit of {} entries; use fewer", most));
    const std::string& name = entry.key();
    if (!expr::is_name(name) || name.find('.') != std::string::npos || name != lower_case(name)) {
      entry.fail(fmt::format(
          "cannot name a trait; use small letters, digits and '_', without '{}' before them",
          whose));
    }
    if (variables.contains(whose + name))
      entry.fail(fmt::format("would hide the variable {}{}; choose another name", whose, name));
    traits.push_back({name, read_value(entry, sources)});
  }
  return traits;
}

}  // namespace

void read_traits(const Field& root, Sources& sources, Model& model) {
  const Field candidates = root["candidates"];
  if (const auto wait = candidates.find("initial_years_waiting"); wait && !wait->is("none"))
    model.candidates.initial_years_waiting = read_value(*wait, sources);
  if (const auto transplant = find_used(root, "transplant")) {
    model.transplant.traits = traits_in(transplant->with_keys({"traits"}), "transplant.", {},
                                        sources, most_transplant_traits);
  }
  if (!candidates.find("traits") && !root["donors"].find("traits")) return;

  expr::Graph graph;
  Model plain{.labels = model.labels, .donors = model.donors};
  plain.labels.place_columns.clear();  // a trait may hide one
  const expr::Names variables = model_variables(plain, graph);
  model.candidates.traits = traits_in(candidates, "candidate.", variables, sources);
  model.donors.traits = traits_in(root["donors"], "donor.", variables, sources);
  for (const Trait& trait : model.candidates.traits)
    model.labels.candidate_traits.push_back(trait.name);
  for (const Trait& trait : model.donors.traits) model.labels.donor_traits.push_back(trait.name);
}

}  // namespace ktm::io
