#pragma once

#include <memory>

#include "io/scenario/sweep_reader.hpp"
#include "ktm/study/search.hpp"

namespace ktm::io {

// A metric's name, or a map with 'metric' or 'gap' that may have these other keys too.
Figure read_figure(const Field& field, bool lower_is_better, std::vector<std::string> other_keys);

// Reads the key 'optimize' of a scenario whose other keys have been read, and fills in its
// defaults. Null without it. `read` makes a scenario from the tree with the trials among its
// policies.
std::shared_ptr<const Search> read_search(Yaml& tree, const Scenario& scenario, Sources& sources,
                                          const ScenarioReader& read);

}  // namespace ktm::io
