#pragma once

#include "io/files/sources.hpp"
#include "ktm/io/load.hpp"

namespace ktm::io {

struct WholeScenario {
  Yaml tree;
  std::filesystem::path model_folder;  // empty without a model
  std::string model_notes;
};

// A scenario's own keys, over its model's and the defaults.
WholeScenario lay_over_model(const Yaml& own, Sources& sources, const Bundle& bundle);

// These read such a tree, and fill in its defaults. Only a study has a sweep and a stopping rule.
Scenario read_scenario(Yaml& tree, Sources& sources);
Scenario read_study(Yaml& tree, Sources& sources, const std::vector<Override>& overrides);

// load_scenario, for a scenario that is in no file.
LoadedScenario load_scenario_tree(Yaml own, const Bundle& bundle);

}  // namespace ktm::io
