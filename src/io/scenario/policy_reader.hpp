#pragma once

#include "io/files/sources.hpp"

namespace ktm::io {

// Turns a scenario's short mention of a policy, "fcft", into the map {policy: fcft}.
void spell_out_policy(Yaml& entry);

// The name of a policy whose entry gives none: that of its file.
std::string default_policy_name(const Yaml& entry);

// Reads an entry such as {name: pi-0.5, policy: prognostic-index, parameters: {alpha: 0.5}} and the
// file that it names, and fills in the entry's name and every parameter. `path` is its key path.
Policy read_policy(Yaml& entry, const std::string& path, const Labels& labels, Sources& sources);

// The policy file that the field names, with the paths of the tables that it names filled in.
Yaml resolved_policy_file(const Field& field, Sources& sources);

}  // namespace ktm::io
