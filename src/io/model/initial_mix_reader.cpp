#include "io/model/initial_mix_reader.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "io/model/model_fields.hpp"
#include "model/initial_mix.hpp"

namespace ktm::io {
namespace {

// Whether the centres differ in nothing but their shares and values.
bool has_same_centres(const Model& one, const Model& other) {
  const std::vector<PlaceColumn>& columns = one.labels.place_columns;
  const auto same_column = [](const PlaceColumn& first, const PlaceColumn& second) {
    return first.name == second.name && first.labels == second.labels;
  };
  const auto same_place = [&](const Site& first, const Site& second) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      const double area = first.values[i];
      if (columns[i].is_area() && !std::isnan(area) && area != second.values[i]) return false;
    }
    return first.name == second.name;
  };
  return std::ranges::equal(columns, other.labels.place_columns, same_column) &&
         std::ranges::equal(one.centres, other.centres, same_place);
}

void copy_table_paths(const Yaml& read, const Yaml& value) {
  value.resolved_path = read.resolved_path;
  value.frozen_path = read.frozen_path;
  for (std::size_t i = 0; i < value.children.size(); ++i)
    copy_table_paths(read.children[i], value.children[i]);
}

}  // namespace

void read_initial_mix(const Field& root, const std::function<Model(const Field&)>& read,
                      Model& model) {
  const auto mix = find_used(root["candidates"], "initial_mix");
  if (!mix) return;
  mix->with_keys({"sex", "race", "age", "blood_type", "centres"});

  Yaml changed = root.node();
  Yaml& candidates = *changed.find("candidates");
  candidates.set("initial_mix", Yaml::scalar("none", mix->where()));
  for (const Yaml& entry : mix->node().children) candidates.set(entry.key, entry);
  Model own = read(Field(changed));
  // The result file keeps the tables that were read, under the names in the scenario itself.
  for (const Yaml& entry : mix->node().children)
    copy_table_paths(*candidates.find(entry.key), entry);

  if (!has_same_centres(own, model)) {
    (*mix)["centres"].fail(
        "does not have the places of 'candidates.centres'; give it the same rows and columns in "
        "the same order, and change only shares and values");
  }
  model.initial_mix = std::make_shared<InitialMix>(
      InitialMix{std::move(own.candidates), std::move(own.centres), mix->find("age").has_value()});
}

}  // namespace ktm::io
