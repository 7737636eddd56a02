#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

// The sections `states`, `waitlist` and `graft`: every state, and the ways from one to another. It
// needs the model's labels.
void read_states(const Field& root, Sources& sources, Model& model);

// What time in each further state is worth.
std::vector<StateValue> read_state_values(const Field& root);

// What a reader of the results should know about the states, such as that one costs nothing.
std::vector<std::string> notes_on_states(const Field& root, const Scenario& scenario);

}  // namespace ktm::io
