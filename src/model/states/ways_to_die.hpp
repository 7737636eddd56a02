#pragma once

#include "ktm/model/model.hpp"

namespace ktm {

// Throws UserError if somebody could live for ever in a further state. The list and the graft are
// checked only where people are followed for life, which `follow_up` then points to.
void require_ways_to_die(const Model& model, const Location* follow_up);

}  // namespace ktm
