#pragma once

#include <functional>

#include "io/text/field.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

// Reads candidates.initial_mix. `read` gives the model of a scenario without that key.
void read_initial_mix(const Field& root, const std::function<Model(const Field&)>& read,
                      Model& model);

}  // namespace ktm::io
