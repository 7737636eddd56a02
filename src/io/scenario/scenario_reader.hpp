#pragma once

#include "io/text/yaml.hpp"
#include "ktm/io/load.hpp"

namespace ktm::io {

// load_scenario, for a scenario that is in no file.
LoadedScenario load_scenario_tree(Yaml own, const Bundle& bundle);

}  // namespace ktm::io
