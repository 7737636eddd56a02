#pragma once

#include "io/text/field.hpp"
#include "ktm/model/model.hpp"

namespace ktm::io {

// Reads the key `quantities`, and adds what holds in every model that does not say otherwise. The
// model must have its traits and definitions already. Throws UserError.
void read_quantities(const Field& root, Model& model);

}  // namespace ktm::io
