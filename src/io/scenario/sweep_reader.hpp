#pragma once

#include <functional>

#include "io/files/sources.hpp"

namespace ktm::io {

inline constexpr std::size_t most_points = 100'000;

using ScenarioReader = std::function<Scenario(Yaml& tree, Sources& sources)>;

// Reads the key 'sweep' of a scenario whose other keys have been read, and freezes the files that
// its values name. `read` makes a point's scenario from the tree with that point's settings.
Sweep read_sweep(Yaml& tree, std::uint64_t seed, Sources& sources, const ScenarioReader& read);

// Refuses an override that the sweep would undo.
void refuse_swept_override(const SweepDesign& sweep, const Override& change);

// Points to `set` if the sweep changes the model during a warm-up.
std::optional<std::string> note_on_swept_warmup(const Scenario& scenario);

}  // namespace ktm::io
